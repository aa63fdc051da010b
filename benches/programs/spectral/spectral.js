function entry(i, j) {
  return 1 / ((((i + j) * (i + j + 1)) >> 1) + i + 1);
}

function times(u, v) {
  for (let i = 0; i < v.length; i++) {
    let sum = 0;
    for (let j = 0; j < u.length; j++) sum += entry(i, j) * u[j];
    v[i] = sum;
  }
}

function timesTransposed(u, v) {
  for (let i = 0; i < v.length; i++) {
    let sum = 0;
    for (let j = 0; j < u.length; j++) sum += entry(j, i) * u[j];
    v[i] = sum;
  }
}

const n = 1500;
const u = new Float64Array(n).fill(1);
const v = new Float64Array(n);
const scratch = new Float64Array(n);
for (let pass = 0; pass < 10; pass++) {
  times(u, scratch);
  timesTransposed(scratch, v);
  times(v, scratch);
  timesTransposed(scratch, u);
}
let uv = 0;
let vv = 0;
for (let i = 0; i < n; i++) {
  uv += u[i] * v[i];
  vv += v[i] * v[i];
}
console.log(Math.sqrt(uv / vv).toFixed(9));
