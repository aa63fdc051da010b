#include <stdio.h>
#include <stdlib.h>

static long count_primes(long limit) {
    char *composite = calloc(limit + 1, 1);
    long count = 0;
    for (long n = 2; n <= limit; n++) {
        if (!composite[n]) {
            count++;
            for (long multiple = n * n; multiple <= limit; multiple += n) composite[multiple] = 1;
        }
    }
    free(composite);
    return count;
}

int main(void) {
    long total = 0;
    for (long round = 0; round < 50; round++) total += count_primes(1000000 + round);
    printf("%ld\n", total);
}
