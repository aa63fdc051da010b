function steps(cr, ci) {
  let zr = 0;
  let zi = 0;
  let step = 0;
  while (step < 200 && zr * zr + zi * zi <= 4) {
    const next = zr * zr - zi * zi + cr;
    zi = 2 * zr * zi + ci;
    zr = next;
    step++;
  }
  return step;
}

const size = 900;
let total = 0;
for (let y = 0; y < size; y++) {
  for (let x = 0; x < size; x++) total += steps((2 * x) / size - 1.5, (2 * y) / size - 1);
}
console.log(total);
