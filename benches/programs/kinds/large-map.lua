-- A large map: reads and writes under a hundred thousand integer keys, in scattered order.
local function run(n)
  local m, sum = {}, 0
  for i = 0, n - 1 do
    local k = i * 7919 % 100003
    sum = sum + (m[k] or 0)
    m[k] = i % 10
  end
  return sum
end
print(run(2000000))
