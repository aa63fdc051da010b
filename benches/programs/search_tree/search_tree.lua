local function insert(tree, key)
  if not tree then return { false, key, false } end
  local here = tree[2]
  if key < here then return { insert(tree[1], key), here, tree[3] } end
  if key > here then return { tree[1], here, insert(tree[3], key) } end
  return tree
end

local function holds(tree, key)
  while tree and key ~= tree[2] do
    if key < tree[2] then tree = tree[1] else tree = tree[3] end
  end
  return tree ~= false
end

local tree, seed, found = false, 1, 0
for _ = 1, 200000 do
  seed = seed * 48271 % 2147483647
  tree = insert(tree, seed % 1000000)
end
for key = 0, 999999 do
  if holds(tree, key) then found = found + 1 end
end
print(found)
