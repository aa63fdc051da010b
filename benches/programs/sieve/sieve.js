function countPrimes(limit) {
  const composite = new Uint8Array(limit + 1);
  let count = 0;
  for (let n = 2; n <= limit; n++) {
    if (!composite[n]) {
      count++;
      for (let multiple = n * n; multiple <= limit; multiple += n) composite[multiple] = 1;
    }
  }
  return count;
}

let total = 0;
for (let round = 0; round < 50; round++) total += countPrimes(1000000 + round);
console.log(total);
