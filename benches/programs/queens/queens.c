#include <stdio.h>
#include <stdlib.h>

static int is_safe(const long *columns, long row, long column) {
    for (long earlier = 0; earlier < row; earlier++) {
        long other = columns[earlier];
        if (other == column || labs(other - column) == row - earlier) return 0;
    }
    return 1;
}

static long count(long *columns, long size, long row) {
    if (row == size) return 1;
    long found = 0;
    for (long column = 0; column < size; column++) {
        if (is_safe(columns, row, column)) {
            columns[row] = column;
            found += count(columns, size, row + 1);
        }
    }
    return found;
}

int main(void) { printf("%ld\n", count(calloc(12, sizeof(long)), 12, 0)); }
