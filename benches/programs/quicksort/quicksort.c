#include <stdio.h>
#include <stdlib.h>

static void sort(long *a, long low, long high) {
    if (low >= high) return;
    long pivot = a[(low + high) / 2], i = low, j = high;
    while (i <= j) {
        while (a[i] < pivot) i++;
        while (a[j] > pivot) j--;
        if (i <= j) {
            long held = a[i];
            a[i++] = a[j];
            a[j--] = held;
        }
    }
    sort(a, low, j);
    sort(a, i, high);
}

int main(void) {
    long n = 1500000, seed = 1, hash = 0;
    long *a = malloc(n * sizeof *a);
    for (long i = 0; i < n; i++) a[i] = seed = seed * 48271 % 2147483647;
    sort(a, 0, n - 1);
    for (long i = 0; i < n; i++) hash = (hash * 31 + a[i]) % 1000000007;
    printf("%ld\n", hash);
}
