#include <math.h>
#include <stdio.h>
#include <stdlib.h>

static double entry(long i, long j) { return 1.0 / ((i + j) * (i + j + 1) / 2 + i + 1); }

static void times(long n, const double *u, double *v) {
    for (long i = 0; i < n; i++) {
        double sum = 0;
        for (long j = 0; j < n; j++) sum += entry(i, j) * u[j];
        v[i] = sum;
    }
}

static void times_transposed(long n, const double *u, double *v) {
    for (long i = 0; i < n; i++) {
        double sum = 0;
        for (long j = 0; j < n; j++) sum += entry(j, i) * u[j];
        v[i] = sum;
    }
}

int main(void) {
    long n = 1500;
    double *u = calloc(n, sizeof *u), *v = calloc(n, sizeof *v), *scratch = calloc(n, sizeof *scratch);
    for (long i = 0; i < n; i++) u[i] = 1;
    for (int pass = 0; pass < 10; pass++) {
        times(n, u, scratch);
        times_transposed(n, scratch, v);
        times(n, v, scratch);
        times_transposed(n, scratch, u);
    }
    double uv = 0, vv = 0;
    for (long i = 0; i < n; i++) {
        uv += u[i] * v[i];
        vv += v[i] * v[i];
    }
    printf("%.9f\n", sqrt(uv / vv));
}
