const [NUMBER, VARIABLE, SUM, PRODUCT, LESSER, HALF] = [0, 1, 2, 3, 4, 5];
const make = (kind, n, a, b) => ({ kind, n, a, b });

function grow(depth, seed) {
  if (depth === 0) return make(seed % 3 === 0 ? NUMBER : VARIABLE, seed % 10, null, null);
  const left = grow(depth - 1, (seed * 5 + 1) % 1009);
  const right = grow(depth - 1, (seed * 7 + 2) % 1009);
  switch (seed % 4) {
    case 0: return make(SUM, 0, left, right);
    case 1: return make(PRODUCT, 0, left, right);
    case 2: return make(LESSER, 0, left, right);
    default: return make(HALF, 0, make(SUM, 0, left, right), null);
  }
}

function evaluate(term, x) {
  switch (term.kind) {
    case NUMBER: return term.n;
    case VARIABLE: return x;
    case SUM: return evaluate(term.a, x) + evaluate(term.b, x);
    case PRODUCT: return (evaluate(term.a, x) * evaluate(term.b, x)) % 10007;
    case LESSER: return Math.min(evaluate(term.a, x), evaluate(term.b, x));
    default: return evaluate(term.a, x) >> 1;
  }
}

const term = grow(8, 4);
let total = 0;
for (let x = 0; x < 80000; x++) total += evaluate(term, x);
console.log(total);
