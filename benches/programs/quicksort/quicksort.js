function sort(a, low, high) {
  if (low >= high) return;
  const pivot = a[(low + high) >> 1];
  let i = low;
  let j = high;
  while (i <= j) {
    while (a[i] < pivot) i++;
    while (a[j] > pivot) j--;
    if (i <= j) {
      const held = a[i];
      a[i++] = a[j];
      a[j--] = held;
    }
  }
  sort(a, low, j);
  sort(a, i, high);
}

const n = 1500000;
const a = new Int32Array(n);
let seed = 1;
for (let i = 0; i < n; i++) a[i] = seed = (seed * 48271) % 2147483647;
sort(a, 0, n - 1);
let hash = 0;
for (let i = 0; i < n; i++) hash = (hash * 31 + a[i]) % 1000000007;
console.log(hash);
