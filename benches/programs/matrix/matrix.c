#include <stdio.h>
#include <stdlib.h>

static double **matrix(long n) {
    double **rows = malloc(n * sizeof *rows);
    for (long i = 0; i < n; i++) rows[i] = malloc(n * sizeof **rows);
    return rows;
}

static void multiply(long n, double **a, double **b, double **product) {
    for (long i = 0; i < n; i++) {
        for (long j = 0; j < n; j++) {
            double sum = 0;
            for (long k = 0; k < n; k++) sum += a[i][k] * b[k][j];
            product[i][j] = sum;
        }
    }
}

int main(void) {
    long n = 200;
    double **step = matrix(n), **buffers[2] = {matrix(n), matrix(n)}, **power = step;
    for (long i = 0; i < n; i++)
        for (long j = 0; j < n; j++) step[i][j] = (i * j % 7 + 1) / (4.0 * n);
    for (int round = 0; round < 20; round++) {
        multiply(n, power, step, buffers[round % 2]);
        power = buffers[round % 2];
    }
    printf("%.9f\n", power[3][5]);
}
