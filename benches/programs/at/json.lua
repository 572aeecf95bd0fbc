-- Parses a JSON document into objects, a character at a time, and sums up the tree.
local function class()
  local made = {}
  made.__index = made
  return made
end

local Literal = class()
function Literal.new(number) return setmetatable({ code = number }, Literal) end
function Literal:digest() return self.code end

local Text = class()
function Text.new(content) return setmetatable({ text = content }, Text) end
function Text:digest() return #self.text end

-- An array or, if its entries have keys, a record.
local Compound = class()
function Compound.new() return setmetatable({}, Compound) end
function Compound:add(key, value)
  local entry = { key = key, value = value }
  if self.first == nil then self.first = entry else self.last.next = entry end
  self.last = entry
end
function Compound:digest()
  local sum, entry = 7, self.first
  while entry ~= nil do
    if entry.key ~= nil then sum = sum + entry.key:digest() end
    sum = (sum * 31 + entry.value:digest()) % 1000003
    entry = entry.next
  end
  return sum
end

local function makeScanner(source)
  local position, current = 1, source:sub(1, 1)
  local scanner = {}
  function scanner:peek() return current end
  function scanner:advance()
    position = position + 1
    current = source:sub(position, position)
  end
  function scanner:take(character)
    if current ~= character then return false end
    self:advance()
    return true
  end
  function scanner:skipBlanks()
    while current == " " or current == "\n" do self:advance() end
  end
  function scanner:takeUntil(stop)
    local start = position
    while current ~= stop do self:advance() end
    return source:sub(start, position - 1)
  end
  function scanner:takeNumber()
    local start = position
    while current >= "0" and current <= "9" do self:advance() end
    return tonumber(source:sub(start, position - 1))
  end
  return scanner
end

local function makeParser(source)
  local parser = {}
  for name, method in pairs(makeScanner(source)) do parser[name] = method end
  function parser:expect(character)
    self:skipBlanks()
    if not self:take(character) then error("expected " .. character) end
  end
  function parser:word(length, code)
    for _ = 1, length do self:advance() end
    return Literal.new(code)
  end
  function parser:text()
    self:expect('"')
    local content = self:takeUntil('"')
    self:advance()
    return Text.new(content)
  end
  function parser:compound(closer, hasKeys)
    local result = Compound.new()
    self:skipBlanks()
    local more = self:peek() ~= closer
    while more do
      local key
      if hasKeys then
        key = self:text()
        self:expect(":")
      end
      result:add(key, self:value())
      self:skipBlanks()
      more = self:take(",")
    end
    self:expect(closer)
    return result
  end
  function parser:value()
    self:skipBlanks()
    local next = self:peek()
    if next == '"' then return self:text() end
    if next == "{" then self:advance() return self:compound("}", true) end
    if next == "[" then self:advance() return self:compound("]", false) end
    if next == "t" then return self:word(4, 1) end
    if next == "f" then return self:word(5, 2) end
    if next == "n" then return self:word(4, 3) end
    return Literal.new(self:takeNumber())
  end
  return parser
end

local records = {}
for i = 1, 200 do
  records[i] = '{"id": ' .. i * 37 .. ', "name": "part number ' .. i .. '", "active": ' .. tostring(i % 3 == 0)
    .. ',\n  "owner": null, "sizes": [' .. i % 7 .. ", " .. i % 11 .. ", " .. i * i .. '], "tags": [],'
    .. ' "place": {"shelf": "row ' .. i % 13 .. '", "height": ' .. i % 5 .. "}}"
end
local document = "[" .. table.concat(records, ",\n") .. "]\n"

local checksum = 0
for _ = 1, 40 do checksum = (checksum * 31 + makeParser(document):value():digest()) % 1000003 end
print(checksum)
