#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static long sevens(const char *word) {
    long count = 0;
    for (; *word; word++) count += *word == '7';
    return count;
}

int main(void) {
    static char line[500 * 24];
    long total = 0;
    for (long round = 0; round < 2000; round++) {
        char *end = line;
        for (long i = 0; i < 500; i++) end += sprintf(end, i ? " w%ld" : "w%ld", i * round);
        for (char *word = strtok(line, " "); word; word = strtok(NULL, " ")) total += sevens(word) + atol(word + 1) % 10;
    }
    printf("%ld\n", total);
}
