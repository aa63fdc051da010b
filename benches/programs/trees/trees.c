#include <stdio.h>
#include <stdlib.h>

typedef struct Node {
    struct Node *left, *right;
} Node;

static Node *build(int depth) {
    if (depth == 0) return NULL;
    Node *node = malloc(sizeof *node);
    node->left = build(depth - 1);
    node->right = build(depth - 1);
    return node;
}

static long size(const Node *tree) { return tree ? 1 + size(tree->left) + size(tree->right) : 0; }

static void drop(Node *tree) {
    if (!tree) return;
    drop(tree->left);
    drop(tree->right);
    free(tree);
}

int main(void) {
    Node *kept = build(17);
    long total = 0;
    for (int depth = 5; depth <= 15; depth += 2) {
        for (long i = 0; i < 1L << (22 - depth); i++) {
            Node *tree = build(depth);
            total += size(tree);
            drop(tree);
        }
    }
    printf("%ld\n", total + size(kept));
}
