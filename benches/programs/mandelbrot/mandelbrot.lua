local function steps(cr, ci)
  local zr, zi, step = 0.0, 0.0, 0
  while step < 200 and zr * zr + zi * zi <= 4.0 do
    zr, zi = zr * zr - zi * zi + cr, 2.0 * zr * zi + ci
    step = step + 1
  end
  return step
end

local size, total = 900, 0
for y = 0, size - 1 do
  for x = 0, size - 1 do total = total + steps(2.0 * x / size - 1.5, 2.0 * y / size - 1.0) end
end
print(total)
