#include <stdio.h>
#include <stdlib.h>

typedef struct Node {
    struct Node *left;
    long key;
    struct Node *right;
} Node;

static Node *node(Node *left, long key, Node *right) {
    Node *made = malloc(sizeof *made);
    *made = (Node){left, key, right};
    return made;
}

/* Copies the path, as the other twins do, and frees the old one. */
static Node *insert(Node *tree, long key) {
    if (!tree) return node(NULL, key, NULL);
    if (key == tree->key) return tree;
    Node *copy = key < tree->key ? node(insert(tree->left, key), tree->key, tree->right)
                                 : node(tree->left, tree->key, insert(tree->right, key));
    free(tree);
    return copy;
}

static int holds(const Node *tree, long key) {
    while (tree && key != tree->key) tree = key < tree->key ? tree->left : tree->right;
    return tree != NULL;
}

int main(void) {
    Node *tree = NULL;
    long seed = 1, found = 0;
    for (long i = 0; i < 200000; i++) {
        seed = seed * 48271 % 2147483647;
        tree = insert(tree, seed % 1000000);
    }
    for (long key = 0; key < 1000000; key++) found += holds(tree, key);
    printf("%ld\n", found);
}
