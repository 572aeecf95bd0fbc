-- Nested arrays: squares a matrix.
local function matrix(n, element)
  local rows = {}
  for i = 1, n do
    local row = {}
    for j = 1, n do row[j] = element(i, j) end
    rows[i] = row
  end
  return rows
end
local function square(m, n)
  return matrix(n, function(i, j)
    local sum = 0
    for k = 1, n do sum = sum + m[i][k] * m[k][j] end
    return sum
  end)
end
print(square(matrix(180, function(i, j) return (i + j - 2) % 7 end), 180)[6][10])
