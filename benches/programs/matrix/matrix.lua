local function matrix(n, entry)
  local rows = {}
  for i = 1, n do
    local row = {}
    for j = 1, n do row[j] = entry(i, j) end
    rows[i] = row
  end
  return rows
end

local function product(a, b)
  return matrix(#a, function(i, j)
    local row, sum = a[i], 0.0
    for k = 1, #b do sum = sum + row[k] * b[k][j] end
    return sum
  end)
end

local n = 200
local step = matrix(n, function(i, j) return ((i - 1) * (j - 1) % 7 + 1) / (4.0 * n) end)
local power = step
for _ = 1, 20 do power = product(power, step) end
print(string.format("%.9f", power[4][6]))
