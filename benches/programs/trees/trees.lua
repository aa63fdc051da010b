local function build(depth)
  return depth > 0 and { build(depth - 1), build(depth - 1) }
end

local function size(tree)
  return tree and 1 + size(tree[1]) + size(tree[2]) or 0
end

local kept, total = build(17), 0
for depth = 5, 15, 2 do
  for _ = 1, 2 ^ (22 - depth) do total = total + size(build(depth)) end
end
print(total + size(kept))
