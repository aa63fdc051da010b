#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

static long count_flips(long n, const long *order, long *pile) {
    for (long i = 0; i < n; i++) pile[i] = order[i];
    long flips = 0;
    while (pile[0] != 0) {
        for (long low = 0, high = pile[0]; low < high; low++, high--) {
            long held = pile[low];
            pile[low] = pile[high];
            pile[high] = held;
        }
        flips++;
    }
    return flips;
}

static bool advance(long n, long *order, long *turns) {
    for (long i = 1; i < n; i++) {
        long first = order[0];
        for (long j = 0; j < i; j++) order[j] = order[j + 1];
        order[i] = first;
        if (++turns[i] <= i) return true;
        turns[i] = 0;
    }
    return false;
}

int main(void) {
    long n = 10;
    long *order = calloc(n, sizeof *order), *pile = calloc(n, sizeof *pile), *turns = calloc(n, sizeof *turns);
    for (long i = 0; i < n; i++) order[i] = i;
    long checksum = 0, most = 0, sign = 1;
    do {
        long flips = count_flips(n, order, pile);
        checksum += sign * flips;
        sign = -sign;
        if (flips > most) most = flips;
    } while (advance(n, order, turns));
    printf("%ld\n%ld\n", checksum, most);
}
