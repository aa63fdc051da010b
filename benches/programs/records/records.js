function revenue(orders, round) {
  return orders
    .filter((order) => (order.id + round) % 3 !== 0)
    .map((order) => ({ id: order.id, quantity: order.quantity, price: order.price * 0.9 + round }))
    .reduce((sum, order) => sum + order.quantity * order.price, 0);
}

const orders = Array.from({ length: 5000 }, (_, id) => ({ id, quantity: (id % 7) + 1, price: (id % 100) * 0.25 }));
let total = 0;
for (let round = 0; round < 3000; round++) total += revenue(orders, round);
console.log(total.toFixed(1));
