-- Errors: every third call raises one from three calls down, and a handler takes it.
local function check(i, depth)
  if depth > 0 then return check(i, depth - 1) + 1 end
  if i % 3 == 0 then error(i, 0) end
  return 1
end
local function run(n)
  local s = 0
  for i = 0, n - 1 do local ok, v = pcall(check, i, 3); s = s + (ok and v or 7) end
  return s
end
print(run(600000))
