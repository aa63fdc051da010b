#include <stdio.h>

static long steps(double cr, double ci) {
    double zr = 0, zi = 0;
    long step = 0;
    while (step < 200 && zr * zr + zi * zi <= 4.0) {
        double next = zr * zr - zi * zi + cr;
        zi = 2.0 * zr * zi + ci;
        zr = next;
        step++;
    }
    return step;
}

int main(void) {
    long size = 900, total = 0;
    for (long y = 0; y < size; y++)
        for (long x = 0; x < size; x++) total += steps(2.0 * x / size - 1.5, 2.0 * y / size - 1.0);
    printf("%ld\n", total);
}
