-- Array loops: the sieve of Eratosthenes.
local function sieve(n)
  local flags, count = {}, 0
  for i = 1, n do flags[i] = true end
  for i = 2, n do
    if flags[i] then count = count + 1; for j = i + i, n, i do flags[j] = false end end
  end
  return count
end
local c; for _ = 1, 200 do c = sieve(20000) end; print(c)
