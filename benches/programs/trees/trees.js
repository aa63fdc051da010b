function build(depth) {
  return depth === 0 ? null : { left: build(depth - 1), right: build(depth - 1) };
}

function size(tree) {
  return tree === null ? 0 : 1 + size(tree.left) + size(tree.right);
}

const kept = build(17);
let total = 0;
for (let depth = 5; depth <= 15; depth += 2) {
  for (let i = 0; i < 1 << (22 - depth); i++) total += size(build(depth));
}
console.log(total + size(kept));
