local floor, min = math.floor, math.min

local function grow(depth, seed)
  if depth == 0 then return seed % 3 == 0 and { "number", seed % 10 } or { "variable" } end
  local left, right = grow(depth - 1, (seed * 5 + 1) % 1009), grow(depth - 1, (seed * 7 + 2) % 1009)
  local choice = seed % 4
  if choice == 0 then return { "sum", left, right } end
  if choice == 1 then return { "product", left, right } end
  if choice == 2 then return { "lesser", left, right } end
  return { "half", { "sum", left, right } }
end

local function evaluate(term, x)
  local kind = term[1]
  if kind == "variable" then return x end
  if kind == "number" then return term[2] end
  if kind == "sum" then return evaluate(term[2], x) + evaluate(term[3], x) end
  if kind == "product" then return evaluate(term[2], x) * evaluate(term[3], x) % 10007 end
  if kind == "lesser" then return min(evaluate(term[2], x), evaluate(term[3], x)) end
  return floor(evaluate(term[2], x) / 2)
end

local term, total = grow(8, 4), 0
for x = 0, 79999 do total = total + evaluate(term, x) end
print(total)
