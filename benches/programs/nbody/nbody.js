function body(x, y, z, vx, vy, vz, mass) {
  const days = 365.24;
  return { x, y, z, vx: vx * days, vy: vy * days, vz: vz * days, mass: mass * (4 * Math.PI * Math.PI) };
}

function energy(bodies) {
  let total = 0;
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    total += 0.5 * a.mass * (a.vx * a.vx + a.vy * a.vy + a.vz * a.vz);
    for (let j = i + 1; j < bodies.length; j++) {
      const b = bodies[j];
      const dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z;
      total -= a.mass * b.mass / Math.sqrt(dx * dx + dy * dy + dz * dz);
    }
  }
  return total;
}

function advance(bodies, dt) {
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    for (let j = i + 1; j < bodies.length; j++) {
      const b = bodies[j];
      const dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z;
      const squared = dx * dx + dy * dy + dz * dz;
      const pull = dt / (squared * Math.sqrt(squared));
      a.vx -= dx * b.mass * pull;
      a.vy -= dy * b.mass * pull;
      a.vz -= dz * b.mass * pull;
      b.vx += dx * a.mass * pull;
      b.vy += dy * a.mass * pull;
      b.vz += dz * a.mass * pull;
    }
  }
  for (let i = 0; i < bodies.length; i++) {
    const a = bodies[i];
    a.x += dt * a.vx;
    a.y += dt * a.vy;
    a.z += dt * a.vz;
  }
}

const bodies = [
  body(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0),
  body(4.841431442464721, -1.1603200440274284, -0.10362204447112311,
       0.001660076642744037, 0.007699011184197404, -6.90460016972063e-05, 0.0009547919384243266),
  body(8.34336671824458, 4.124798564124305, -0.4035234171143214,
       -0.002767425107268624, 0.004998528012349172, 2.3041729757376393e-05, 0.0002858859806661308),
  body(12.894369562139131, -15.111151401698631, -0.22330757889265573,
       0.002964601375647616, 0.0023784717395948095, -2.9658956854023756e-05, 4.366244043351563e-05),
  body(15.379697114850917, -25.919314609987964, 0.17925877295037118,
       0.0026806777249038932, 0.001628241700382423, -9.515922545197159e-05, 5.1513890204661145e-05),
];
for (const planet of bodies.slice(1)) {
  const share = planet.mass / bodies[0].mass;
  bodies[0].vx -= planet.vx * share;
  bodies[0].vy -= planet.vy * share;
  bodies[0].vz -= planet.vz * share;
}
console.log(energy(bodies).toFixed(9));
for (let step = 0; step < 1000000; step++) advance(bodies, 0.01);
console.log(energy(bodies).toFixed(9));
