-- Sorting with a comparator, by the library's own sort: orders numbers by their last three digits.
local function before(a, b)
  local x, y = a % 1000, b % 1000
  if x == y then return a < b end
  return x < y
end
local function run(rounds)
  local seed, checksum = 1, 0
  for _ = 1, rounds do
    local items = {}
    for i = 1, 5000 do seed = (seed * 75 + 74) % 65537; items[i] = seed end
    table.sort(items, before)
    for i = 1, #items do checksum = (checksum * 31 + items[i]) % 1000003 end
  end
  return checksum
end
print(run(30))
