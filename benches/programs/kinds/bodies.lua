-- Floats in records: five bodies attract each other in a plane.
local sqrt = math.sqrt
local function pull(a, b, dt)
  local dx, dy = b.x - a.x, b.y - a.y
  local distance = sqrt(dx * dx + dy * dy + 0.01)
  local force = dt * b.mass / (distance * distance * distance)
  a.vx, a.vy = a.vx + dx * force, a.vy + dy * force
end
local function advance(bodies, dt)
  for _, a in ipairs(bodies) do
    for _, b in ipairs(bodies) do pull(a, b, dt) end
    a.x, a.y = a.x + dt * a.vx, a.y + dt * a.vy
  end
end
local function run(steps)
  local bodies = {}
  for i = 0, 4 do bodies[i + 1] = { x = 1.5 * i, y = 0.7 * i * i, vx = 0.0, vy = 0.0, mass = 1.0 + i } end
  for _ = 1, steps do advance(bodies, 0.001) end
  return math.floor(1000 * bodies[1].x)
end
print(run(40000))
