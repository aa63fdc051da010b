function insert(tree, key) {
  if (tree === null) return { left: null, key, right: null };
  if (key < tree.key) return { left: insert(tree.left, key), key: tree.key, right: tree.right };
  if (key > tree.key) return { left: tree.left, key: tree.key, right: insert(tree.right, key) };
  return tree;
}

function holds(tree, key) {
  while (tree !== null && key !== tree.key) tree = key < tree.key ? tree.left : tree.right;
  return tree !== null;
}

let tree = null;
let seed = 1;
for (let i = 0; i < 200000; i++) {
  seed = (seed * 48271) % 2147483647;
  tree = insert(tree, (seed % 1000000) | 0);
}
let found = 0;
for (let key = 0; key < 1000000; key++) if (holds(tree, key)) found++;
console.log(found);
