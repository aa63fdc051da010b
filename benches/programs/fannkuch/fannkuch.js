function countFlips(order, pile) {
  for (let i = 0; i < order.length; i++) pile[i] = order[i];
  let flips = 0;
  while (pile[0] !== 0) {
    for (let low = 0, high = pile[0]; low < high; low++, high--) {
      const held = pile[low];
      pile[low] = pile[high];
      pile[high] = held;
    }
    flips++;
  }
  return flips;
}

function advance(order, turns) {
  for (let i = 1; i < order.length; i++) {
    const first = order[0];
    for (let j = 0; j < i; j++) order[j] = order[j + 1];
    order[i] = first;
    if (++turns[i] <= i) return true;
    turns[i] = 0;
  }
  return false;
}

function main(n) {
  const order = Int32Array.from({ length: n }, (_, i) => i);
  const pile = new Int32Array(n);
  const turns = new Int32Array(n);
  let checksum = 0;
  let most = 0;
  let sign = 1;
  do {
    const flips = countFlips(order, pile);
    checksum += sign * flips;
    sign = -sign;
    if (flips > most) most = flips;
  } while (advance(order, turns));
  console.log(`${checksum}\n${most}`);
}

main(10);
