local function count_flips(order, pile)
  for i = 1, #order do pile[i] = order[i] end
  local flips = 0
  while pile[1] ~= 1 do
    local low, high = 1, pile[1]
    while low < high do
      pile[low], pile[high] = pile[high], pile[low]
      low, high = low + 1, high - 1
    end
    flips = flips + 1
  end
  return flips
end

local function advance(order, turns)
  for i = 2, #order do
    local first = order[1]
    for j = 1, i - 1 do order[j] = order[j + 1] end
    order[i] = first
    turns[i] = turns[i] + 1
    if turns[i] < i then return true end
    turns[i] = 0
  end
  return false
end

local n = 10
local order, pile, turns = {}, {}, {}
for i = 1, n do order[i], pile[i], turns[i] = i, 0, 0 end
local checksum, most, sign = 0, 0, 1
repeat
  local flips = count_flips(order, pile)
  checksum = checksum + sign * flips
  sign = -sign
  if flips > most then most = flips end
until not advance(order, turns)
print(checksum)
print(most)
