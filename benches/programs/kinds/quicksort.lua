-- Sorting with a comparator, by a quicksort in the program: orders numbers by their last three digits.
local function quicksort(items, low, high, before)
  if low >= high then return end
  local pivot, last = items[high], low
  for i = low, high - 1 do
    if before(items[i], pivot) then
      items[i], items[last] = items[last], items[i]
      last = last + 1
    end
  end
  items[high], items[last] = items[last], pivot
  quicksort(items, low, last - 1, before)
  quicksort(items, last + 1, high, before)
end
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
    quicksort(items, 1, 5000, before)
    for i = 1, #items do checksum = (checksum * 31 + items[i]) % 1000003 end
  end
  return checksum
end
print(run(30))
