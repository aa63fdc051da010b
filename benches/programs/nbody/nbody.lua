local sqrt = math.sqrt

local function body(x, y, z, vx, vy, vz, mass)
  local days, sun = 365.24, 4 * math.pi * math.pi
  return { x = x, y = y, z = z, vx = vx * days, vy = vy * days, vz = vz * days, mass = mass * sun }
end

local function energy(bodies)
  local total = 0.0
  for i, a in ipairs(bodies) do
    total = total + 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz)
    for j = i + 1, #bodies do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      total = total - a.mass * b.mass / sqrt(dx * dx + dy * dy + dz * dz)
    end
  end
  return total
end

local function advance(bodies, dt)
  for i = 1, #bodies do
    local a = bodies[i]
    for j = i + 1, #bodies do
      local b = bodies[j]
      local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
      local squared = dx * dx + dy * dy + dz * dz
      local pull = dt / (squared * sqrt(squared))
      a.vx = a.vx - dx * b.mass * pull
      a.vy = a.vy - dy * b.mass * pull
      a.vz = a.vz - dz * b.mass * pull
      b.vx = b.vx + dx * a.mass * pull
      b.vy = b.vy + dy * a.mass * pull
      b.vz = b.vz + dz * a.mass * pull
    end
  end
  for i = 1, #bodies do
    local a = bodies[i]
    a.x = a.x + dt * a.vx
    a.y = a.y + dt * a.vy
    a.z = a.z + dt * a.vz
  end
end

local bodies = {
  body(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0),
  body(4.841431442464721, -1.1603200440274284, -0.10362204447112311,
       0.001660076642744037, 0.007699011184197404, -6.90460016972063e-05, 0.0009547919384243266),
  body(8.34336671824458, 4.124798564124305, -0.4035234171143214,
       -0.002767425107268624, 0.004998528012349172, 2.3041729757376393e-05, 0.0002858859806661308),
  body(12.894369562139131, -15.111151401698631, -0.22330757889265573,
       0.002964601375647616, 0.0023784717395948095, -2.9658956854023756e-05, 4.366244043351563e-05),
  body(15.379697114850917, -25.919314609987964, 0.17925877295037118,
       0.0026806777249038932, 0.001628241700382423, -9.515922545197159e-05, 5.1513890204661145e-05),
}
local sun = bodies[1]
for i = 2, #bodies do
  local share = bodies[i].mass / sun.mass
  sun.vx = sun.vx - bodies[i].vx * share
  sun.vy = sun.vy - bodies[i].vy * share
  sun.vz = sun.vz - bodies[i].vz * share
end
print(string.format("%.9f", energy(bodies)))
for _ = 1, 1000000 do advance(bodies, 0.01) end
print(string.format("%.9f", energy(bodies)))
