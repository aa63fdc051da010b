const adder = (k) => (x) => x + k;
const scaler = (k) => (x) => (x * k) % 65521;
const compose = (f, g) => (x) => g(f(x));

function main() {
  const steps = [adder(0)];
  for (let i = 1; i < 16; i++) {
    steps.push(i % 3 === 0 ? compose(steps[i - 1], steps[i - 2]) : i % 3 === 1 ? adder(i) : scaler(i));
  }
  let total = 0;
  for (let i = 0; i < 30000000; i++) total += steps[i % 16](i % 1024);
  console.log(total);
}

main();
