local function entry(i, j)
  local diagonal = i + j - 1
  return 1.0 / (diagonal * (diagonal - 1) / 2 + i)
end

local function times(u, v)
  for i = 1, #v do
    local sum = 0.0
    for j = 1, #u do sum = sum + entry(i, j) * u[j] end
    v[i] = sum
  end
end

local function times_transposed(u, v)
  for i = 1, #v do
    local sum = 0.0
    for j = 1, #u do sum = sum + entry(j, i) * u[j] end
    v[i] = sum
  end
end

local n = 1500
local u, v, scratch = {}, {}, {}
for i = 1, n do u[i], v[i], scratch[i] = 1.0, 0.0, 0.0 end
for _ = 1, 10 do
  times(u, scratch)
  times_transposed(scratch, v)
  times(v, scratch)
  times_transposed(scratch, u)
end
local uv, vv = 0.0, 0.0
for i = 1, n do
  uv = uv + u[i] * v[i]
  vv = vv + v[i] * v[i]
end
print(string.format("%.9f", math.sqrt(uv / vv)))
