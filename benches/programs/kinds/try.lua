-- A handler around each call, which nothing raises to.
local function f(i) return i + 1 end
local function run(n)
  local s = 0
  for i = 0, n - 1 do local ok, v = pcall(f, i); s = s + (ok and v or 0) end
  return s
end
print(run(2000000))
