function matrix(n, entry) {
  const rows = [];
  for (let i = 0; i < n; i++) {
    rows.push(new Float64Array(n));
    for (let j = 0; j < n; j++) rows[i][j] = entry(i, j);
  }
  return rows;
}

function product(a, b) {
  return matrix(a.length, (i, j) => {
    let sum = 0;
    for (let k = 0; k < b.length; k++) sum += a[i][k] * b[k][j];
    return sum;
  });
}

const n = 200;
const step = matrix(n, (i, j) => (((i * j) % 7) + 1) / (4 * n));
let power = step;
for (let round = 0; round < 20; round++) power = product(power, step);
console.log(power[3][5].toFixed(9));
