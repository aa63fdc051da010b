local function adder(k) return function(x) return x + k end end
local function scaler(k) return function(x) return x * k % 65521 end end
local function compose(f, g) return function(x) return g(f(x)) end end

local steps = { adder(0) }
for i = 1, 15 do
  if i % 3 == 0 then steps[i + 1] = compose(steps[i], steps[i - 1])
  elseif i % 3 == 1 then steps[i + 1] = adder(i)
  else steps[i + 1] = scaler(i) end
end
local total = 0
for i = 0, 29999999 do total = total + steps[i % 16 + 1](i % 1024) end
print(string.format("%.0f", total))
