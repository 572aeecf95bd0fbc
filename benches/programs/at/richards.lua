-- A small operating system in the manner of Richards: tasks with priorities pass packets.
local IDLER, WORKER, HANDLER_A, HANDLER_B, DEVICE_A, DEVICE_B = 1, 2, 3, 4, 5, 6

local Packet = {}
Packet.__index = Packet
function Packet.new(next, to, work)
  return setmetatable({ link = next, address = to, isWork = work, datum = 0, data = { 0, 0, 0, 0 } }, Packet)
end
function Packet:appendTo(queue)
  self.link = nil
  if queue == nil then return self end
  local last = queue
  while last.link ~= nil do last = last.link end
  last.link = self
  return queue
end

local scheduler = { tasks = {}, queued = 0, holds = 0 }
function scheduler:add(task)
  task.link = self.first
  self.first = task
  self.tasks[task.id] = task
end
function scheduler:run()
  self.current = self.first
  while self.current ~= nil do
    if self.current:isBlocked() then self.current = self.current.link else self.current = self.current:step() end
  end
end
function scheduler:suspend()
  self.current.waiting = true
  return self.current
end
function scheduler:hold()
  self.holds = self.holds + 1
  self.current.held = true
  return self.current.link
end
function scheduler:release(id)
  local task = self.tasks[id]
  task.held = false
  if task.priority > self.current.priority then return task end
  return self.current
end
function scheduler:post(packet)
  local task = self.tasks[packet.address]
  self.queued = self.queued + 1
  packet.address = self.current.id
  return task:accept(packet, self.current)
end

-- What all tasks have. A class that copies it provides `handle`.
local Task = {}
function Task:start(number, rank, packets)
  self.id = number
  self.priority = rank
  self.inbox = packets
  scheduler:add(self)
end
function Task:isBlocked() return self.held or (self.waiting and self.inbox == nil) end
function Task:step()
  local packet
  if self.waiting then
    packet = self.inbox
    self.inbox = packet.link
    self.waiting = false
  end
  return self:handle(packet)
end
function Task:accept(packet, sender)
  local wasIdle = self.inbox == nil
  self.inbox = packet:appendTo(self.inbox)
  if wasIdle and self.priority > sender.priority then return self end
  return sender
end

local function taskClass()
  local class = {}
  class.__index = class
  for name, method in pairs(Task) do class[name] = method end
  return class
end

local Idler = taskClass()
function Idler.new(count) return setmetatable({ waiting = false, held = false, turns = count, seed = 1 }, Idler) end
function Idler:handle()
  self.turns = self.turns - 1
  self.seed = (self.seed * 75 + 74) % 65537
  if self.turns == 0 then return scheduler:hold() end
  return scheduler:release(self.seed % 2 == 0 and DEVICE_A or DEVICE_B)
end

local Worker = taskClass()
function Worker.new() return setmetatable({ waiting = true, held = false, target = HANDLER_A, letter = 0 }, Worker) end
function Worker:handle(packet)
  if packet == nil then return scheduler:suspend() end
  self.target = self.target == HANDLER_A and HANDLER_B or HANDLER_A
  packet.address = self.target
  packet.datum = 1
  for i = 1, 4 do
    self.letter = self.letter % 26 + 1
    packet.data[i] = self.letter
  end
  return scheduler:post(packet)
end

local Handler = taskClass()
function Handler.new() return setmetatable({ waiting = true, held = false }, Handler) end
function Handler:handle(packet)
  if packet ~= nil then
    if packet.isWork then self.work = packet:appendTo(self.work) else self.blanks = packet:appendTo(self.blanks) end
  end
  if self.work == nil then return scheduler:suspend() end
  local job = self.work
  if job.datum > 4 then
    self.work = job.link
    return scheduler:post(job)
  end
  if self.blanks == nil then return scheduler:suspend() end
  local blank = self.blanks
  self.blanks = blank.link
  blank.datum = job.data[job.datum]
  job.datum = job.datum + 1
  return scheduler:post(blank)
end

local Device = taskClass()
function Device.new() return setmetatable({ waiting = true, held = false, written = 0 }, Device) end
function Device:handle(packet)
  if packet ~= nil then
    self.pending = packet
    self.written = (self.written * 31 + packet.datum) % 1000003
    return scheduler:hold()
  end
  if self.pending == nil then return scheduler:suspend() end
  local done = self.pending
  self.pending = nil
  return scheduler:post(done)
end

local function packets(count, address, isWork)
  local queue
  for _ = 1, count do queue = Packet.new(queue, address, isWork) end
  return queue
end

local left, right = Device.new(), Device.new()
Idler.new(100000):start(IDLER, 0, nil)
Worker.new():start(WORKER, 1, packets(2, WORKER, true))
Handler.new():start(HANDLER_A, 2, packets(3, DEVICE_A, false))
Handler.new():start(HANDLER_B, 3, packets(3, DEVICE_B, false))
left:start(DEVICE_A, 4, nil)
right:start(DEVICE_B, 5, nil)
scheduler:run()
print(scheduler.queued .. " " .. scheduler.holds .. " " .. left.written .. " " .. right.written)
