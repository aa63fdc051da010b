local SEVEN = string.byte("7")

local function sevens(word)
  local count = 0
  for i = 1, #word do
    if word:byte(i) == SEVEN then count = count + 1 end
  end
  return count
end

local total = 0
for round = 0, 1999 do
  local words = {}
  for i = 0, 499 do words[i + 1] = "w" .. i * round end
  for word in table.concat(words, " "):gmatch("[^ ]+") do total = total + sevens(word) + tonumber(word:sub(2)) % 10 end
end
print(total)
