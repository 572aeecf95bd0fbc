-- An incremental constraint solver in the manner of DeltaBlue. A lower strength is stronger.
local REQUIRED, PREFERRED, STRONG, NORMAL, WEAKEST = 0, 1, 2, 3, 4

local function class(trait)
  local made = {}
  for name, method in pairs(trait or {}) do made[name] = method end
  made.__index = made
  return made
end

local List = class()
function List.new() return setmetatable({ items = {}, size = 0 }, List) end
function List:add(item)
  self.size = self.size + 1
  self.items[self.size] = item
end
function List:pop()
  self.size = self.size - 1
  return self.items[self.size + 1]
end
function List:remove(item)
  local kept, items = 0, self.items
  for i = 1, self.size do
    if items[i] ~= item then
      kept = kept + 1
      items[kept] = items[i]
    end
  end
  self.size = kept
end
function List:each(action)
  local items = self.items
  for i = 1, self.size do action(items[i]) end
end

local Variable = class()
function Variable.new(initial)
  local fields = { value = initial, constraints = List.new(), mark = 0, walkabout = WEAKEST, stays = true }
  return setmetatable(fields, Variable)
end
function Variable:addConsumersTo(list)
  self.constraints:each(function(c) if c ~= self.determinedBy and c:isSatisfied() then list:add(c) end end)
end

local planner = { mark = 0 }
function planner:newMark()
  self.mark = self.mark + 1
  return self.mark
end
function planner:add(constraint)
  local pass, next = self:newMark(), constraint
  while next ~= nil do next = next:satisfy(pass) end
end
function planner:remove(constraint)
  local out = constraint:output()
  constraint:detach()
  local loose = self:loosen(out)
  for strength = REQUIRED, WEAKEST do
    loose:each(function(c) if c.strength == strength then self:add(c) end end)
  end
end
function planner:loosen(out)
  out.determinedBy = nil
  out.walkabout = WEAKEST
  out.stays = true
  local loose, todo = List.new(), List.new()
  todo:add(out)
  while todo.size > 0 do
    local variable = todo:pop()
    variable.constraints:each(function(c)
      if not c:isSatisfied() then
        loose:add(c)
      elseif c ~= variable.determinedBy then
        c:recalculate()
        todo:add(c:output())
      end
    end)
  end
  return loose
end
function planner:propagate(constraint)
  local todo = List.new()
  todo:add(constraint)
  while todo.size > 0 do
    local next = todo:pop()
    next:recalculate()
    next:output():addConsumersTo(todo)
  end
end
function planner:planFor(edit)
  local pass, plan, todo = self:newMark(), List.new(), List.new()
  if edit:isSatisfied() then todo:add(edit) end
  while todo.size > 0 do
    local next = todo:pop()
    if next:output().mark ~= pass and next:inputsKnown(pass) then
      plan:add(next)
      next:output().mark = pass
      next:output():addConsumersTo(todo)
    end
  end
  return plan
end

local Constraint = {}
-- Returns the constraint that this one displaces.
function Constraint:satisfy(pass)
  self:chooseMethod(pass)
  if not self:isSatisfied() then return nil end
  self:markInputs(pass)
  local out = self:output()
  local displaced = out.determinedBy
  if displaced ~= nil then displaced:markUnsatisfied() end
  out.determinedBy = self
  planner:propagate(self)
  out.mark = pass
  return displaced
end

local Unary = class(Constraint)
function Unary.new(kind, v, s)
  local self = setmetatable({ variable = v, strength = s, satisfied = false }, kind)
  v.constraints:add(self)
  planner:add(self)
  return self
end
function Unary:detach()
  self.satisfied = false
  self.variable.constraints:remove(self)
end
function Unary:chooseMethod(pass)
  self.satisfied = self.variable.mark ~= pass and self.strength < self.variable.walkabout
end
function Unary:isSatisfied() return self.satisfied end
function Unary:markUnsatisfied() self.satisfied = false end
function Unary:markInputs() end
function Unary:inputsKnown() return true end
function Unary:output() return self.variable end
function Unary:recalculate()
  self.variable.walkabout = self.strength
  self.variable.stays = not self:isInput()
end
function Unary:execute() end

local Stay, Edit = class(Unary), class(Unary)
function Stay:isInput() return false end
function Edit:isInput() return true end

local Binary = class(Constraint)
function Binary:connect()
  self.a.constraints:add(self)
  self.b.constraints:add(self)
  planner:add(self)
end
function Binary:chooseMethod(pass)
  local from, to = self.a, self.b
  if to.mark == pass or (from.mark ~= pass and from.walkabout > to.walkabout) then from, to = self.b, self.a end
  self.source = from
  self.target = to.mark ~= pass and self.strength < to.walkabout and to or nil
end
function Binary:isSatisfied() return self.target ~= nil end
function Binary:markUnsatisfied() self.target = nil end
function Binary:markInputs(pass) self.source.mark = pass end
function Binary:inputsKnown(pass)
  local input = self.source
  return input.mark == pass or input.stays or input.determinedBy == nil
end
function Binary:output() return self.target end
function Binary:recalculate()
  local input, out = self.source, self.target
  out.walkabout = input.walkabout > self.strength and input.walkabout or self.strength
  out.stays = input.stays and self:parametersStay()
  if out.stays then self:execute() end
end

local Equality = class(Binary)
function Equality.new(first, second, s)
  setmetatable({ a = first, b = second, strength = s }, Equality):connect()
end
function Equality:parametersStay() return true end
function Equality:execute() self.target.value = self.source.value end

-- b = a * scale + offset
local Scale = class(Binary)
function Scale.new(first, by, plus, second)
  local self = setmetatable({ a = first, b = second, strength = REQUIRED, scale = by, offset = plus }, Scale)
  by.constraints:add(self)
  plus.constraints:add(self)
  self:connect()
end
function Scale:markInputs(pass)
  Binary.markInputs(self, pass)
  self.scale.mark = pass
  self.offset.mark = pass
end
function Scale:parametersStay() return self.scale.stays and self.offset.stays end
function Scale:execute()
  if self.target == self.b then
    self.b.value = self.a.value * self.scale.value + self.offset.value
  else
    self.a.value = math.floor((self.b.value - self.offset.value) / self.scale.value)
  end
end

local checksum = 0
local function record(number) checksum = (checksum * 31 + number) % 1000003 end

local function range(first, last)
  local numbers = {}
  for i = first, last do numbers[#numbers + 1] = i end
  return numbers
end

local function change(variable, values, watched)
  local edit = Edit:new(variable, PREFERRED)
  local plan = planner:planFor(edit)
  for _, value in ipairs(values) do
    variable.value = value
    plan:each(function(c) c:execute() end)
    record(watched.value)
  end
  planner:remove(edit)
end

local function chain(length)
  local first = Variable.new(0)
  local last = first
  for _ = 1, length do
    local next = Variable.new(0)
    Equality.new(last, next, REQUIRED)
    last = next
  end
  Stay:new(last, STRONG)
  change(first, range(1, 100), last)
end

local function projection(count)
  local scale, offset = Variable.new(10), Variable.new(1000)
  local source, target
  for i = 1, count do
    source, target = Variable.new(i), Variable.new(i)
    Stay:new(source, NORMAL)
    Scale.new(source, scale, offset, target)
  end
  change(source, range(11, 20), target)
  change(target, { 1050, 1070, 1090 }, source)
  change(scale, range(1, 10), target)
  change(offset, range(1991, 2000), target)
end

for _ = 1, 100 do
  chain(100)
  projection(100)
end
print(checksum)
