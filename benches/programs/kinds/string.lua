-- Building strings: makes lines by appending fields, and joins the lines of each page.
local function line(row)
  local text = "row " .. row .. ":"
  for column = 1, 8 do text = text .. " " .. row * column % 1000 end
  return text
end
local function run(pages)
  local total = 0
  for page = 0, pages - 1 do
    local lines = {}
    for row = 0, 49 do lines[row + 1] = line(page + row) end
    total = total + #table.concat(lines, "\n")
  end
  return total
end
print(run(2000))
