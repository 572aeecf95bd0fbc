-- Escapes: leaves a traversal from inside its callback, at the first element above a bound.
local function each(items, visit)
  for i = 1, #items do visit(items[i]) end
end
local function firstAbove(items, bound)
  local finished, found = pcall(each, items, function(item)
    if item > bound then error(item, 0) end
  end)
  return finished and 0 or found
end
local function run(n)
  local items, s = { 3, 1, 4, 1, 5, 9, 2, 6 }, 0
  for i = 0, n - 1 do s = s + firstAbove(items, i % 10) end
  return s
end
print(run(500000))
