-- Maps: counts occurrences under a thousand string keys.
local function run(n)
  local m, keys = {}, {}
  for k = 0, 999 do keys[k + 1] = "key" .. k end
  for i = 0, n - 1 do local k = keys[i * 7 % 1000 + 1]; m[k] = (m[k] or 0) + 1 end
  return m.key7
end
print(run(3000000))
