#include <stdio.h>
#include <stdlib.h>

typedef struct Closure {
    long (*code)(const struct Closure *, long);
    long k;
    const struct Closure *f, *g;
} Closure;

static long call(const Closure *closure, long x) { return closure->code(closure, x); }
static long add(const Closure *self, long x) { return x + self->k; }
static long scale(const Closure *self, long x) { return x * self->k % 65521; }
static long compose(const Closure *self, long x) { return call(self->g, call(self->f, x)); }

int main(void) {
    Closure *steps[16];
    for (long i = 0; i < 16; i++) {
        steps[i] = malloc(sizeof(Closure));
        if (i > 0 && i % 3 == 0) *steps[i] = (Closure){compose, 0, steps[i - 1], steps[i - 2]};
        else *steps[i] = (Closure){i % 3 == 2 ? scale : add, i, NULL, NULL};
    }
    long total = 0;
    for (long i = 0; i < 30000000; i++) total += call(steps[i % 16], i % 1024);
    printf("%ld\n", total);
}
