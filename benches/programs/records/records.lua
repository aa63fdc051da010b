local function revenue(orders, round)
  local chosen, repriced, sum = {}, {}, 0.0
  for _, order in ipairs(orders) do
    if (order.id + round) % 3 ~= 0 then chosen[#chosen + 1] = order end
  end
  for i, order in ipairs(chosen) do
    repriced[i] = { id = order.id, quantity = order.quantity, price = order.price * 0.9 + round }
  end
  for _, order in ipairs(repriced) do sum = sum + order.quantity * order.price end
  return sum
end

local orders, total = {}, 0.0
for id = 0, 4999 do orders[id + 1] = { id = id, quantity = id % 7 + 1, price = id % 100 * 0.25 } end
for round = 0, 2999 do total = total + revenue(orders, round) end
print(string.format("%.1f", total))
