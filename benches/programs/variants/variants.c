#include <stdio.h>
#include <stdlib.h>

typedef enum { NUMBER, VARIABLE, SUM, PRODUCT, LESSER, HALF } Kind;

typedef struct Term {
    Kind kind;
    long n;
    struct Term *a, *b;
} Term;

static Term *term(Kind kind, long n, Term *a, Term *b) {
    Term *made = malloc(sizeof *made);
    *made = (Term){kind, n, a, b};
    return made;
}

static Term *grow(int depth, long seed) {
    if (depth == 0) return term(seed % 3 == 0 ? NUMBER : VARIABLE, seed % 10, NULL, NULL);
    Term *left = grow(depth - 1, (seed * 5 + 1) % 1009), *right = grow(depth - 1, (seed * 7 + 2) % 1009);
    switch (seed % 4) {
    case 0: return term(SUM, 0, left, right);
    case 1: return term(PRODUCT, 0, left, right);
    case 2: return term(LESSER, 0, left, right);
    default: return term(HALF, 0, term(SUM, 0, left, right), NULL);
    }
}

static long lesser(long a, long b) { return a < b ? a : b; }

static long evaluate(const Term *t, long x) {
    switch (t->kind) {
    case NUMBER: return t->n;
    case VARIABLE: return x;
    case SUM: return evaluate(t->a, x) + evaluate(t->b, x);
    case PRODUCT: return evaluate(t->a, x) * evaluate(t->b, x) % 10007;
    case LESSER: return lesser(evaluate(t->a, x), evaluate(t->b, x));
    default: return evaluate(t->a, x) / 2;
    }
}

int main(void) {
    Term *tree = grow(8, 4);
    long total = 0;
    for (long x = 0; x < 80000; x++) total += evaluate(tree, x);
    printf("%ld\n", total);
}
