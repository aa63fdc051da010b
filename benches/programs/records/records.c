#include <stdio.h>
#include <stdlib.h>

typedef struct Order {
    long id, quantity;
    double price;
    struct Order *next;
} Order;

static Order **append(Order **end, long id, long quantity, double price) {
    *end = malloc(sizeof **end);
    **end = (Order){id, quantity, price, NULL};
    return &(*end)->next;
}

static void drop(Order *orders) {
    for (Order *next; orders; orders = next) {
        next = orders->next;
        free(orders);
    }
}

static double revenue(const Order *orders, long round) {
    Order *chosen = NULL, *repriced = NULL, **end = &chosen;
    for (const Order *o = orders; o; o = o->next)
        if ((o->id + round) % 3 != 0) end = append(end, o->id, o->quantity, o->price);
    end = &repriced;
    for (const Order *o = chosen; o; o = o->next) end = append(end, o->id, o->quantity, o->price * 0.9 + round);
    double sum = 0;
    for (const Order *o = repriced; o; o = o->next) sum += o->quantity * o->price;
    drop(chosen);
    drop(repriced);
    return sum;
}

int main(void) {
    Order *orders = NULL, **end = &orders;
    for (long id = 0; id < 5000; id++) end = append(end, id, id % 7 + 1, id % 100 * 0.25);
    double total = 0;
    for (long round = 0; round < 3000; round++) total += revenue(orders, round);
    printf("%.1f\n", total);
}
