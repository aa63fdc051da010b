local abs = math.abs

local function is_safe(columns, row, column)
  for earlier = 1, row - 1 do
    local other = columns[earlier]
    if other == column or abs(other - column) == row - earlier then return false end
  end
  return true
end

local function count(columns, size, row)
  if row > size then return 1 end
  local found = 0
  for column = 1, size do
    if is_safe(columns, row, column) then
      columns[row] = column
      found = found + count(columns, size, row + 1)
    end
  end
  return found
end

print(count({}, 12, 1))
