// Draws the vehicle on a plain canvas, so that it needs no WebGL. x is forward, y left and z up.
const canvas = section.querySelector("canvas.picture");
const TRACK = -1, SPIN = 4, SIDES = [1, -1];
const FIXED_COLOURS = { body: "#0b62a4", wheelset: "#3b4652", payload: "#a8841c", spring: "#17803d", bushing: "#0e8f9c", damper: "#d9730d", friction: "#b3261e" };
const FURTHER_COLOURS = ["#7a4fb0", "#c2188b", "#6b7d00", "#7a3e12", "#2746d8", "#e0457b", "#00695c", "#111111"];
const parts = [...data.bodies, ...data.payloads, ...data.elements];
const colours = new Map();
let further = 0;
for (const { kind } of parts) {
  if (!colours.has(kind)) colours.set(kind, FIXED_COLOURS[kind] ?? FURTHER_COLOURS[further++ % FURTHER_COLOURS.length]);
}

// Symbols at one point are nested, so that none hides another.
const stacked = new Map();
for (const part of data.elements) {
  const place = `${part.points} ${part.symbol.endsWith("coil")}`;
  part.layer = stacked.get(place) ?? 0;
  stacked.set(place, part.layer + 1);
}

const camera = { turn: 0, tilt: 0, scale: 1, target: [0, 0, 0], right: [], up: [], near: [] };
const shown = { coordinates: new Float64Array(data.coordinates), hidden: new Set(), found: null, chosen: null, loads: false };
let width = 0, height = 0, targets = [];

const plus = (a, b, factor = 1) => a.map((value, i) => value + factor * b[i]);
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

// Where a point of a body is, for small motions. What sits on a wheelset does not spin with it.
function moved(index, point) {
  if (index === TRACK) return point;
  const body = data.bodies[index], q = shown.coordinates, at = 6 * index, lever = plus(point, body.centre, -1);
  const turn = [q[at + 3], body.radius ? 0 : q[at + SPIN], q[at + 5]];
  let place = plus(plus(point, q.subarray(at, at + 3)), cross(turn, lever));
  for (const { coordinate, shape } of body.bending) {
    const station = (lever[0] / body.size[0] + 0.5) * (shape.length - 1);
    const before = Math.max(0, Math.min(shape.length - 2, Math.floor(station)));
    const section = plus(shape[before], plus(shape[before + 1], shape[before], -1), station - before);
    place = plus(place, plus(section.slice(0, 3), cross(section.slice(3), [0, lever[1], lever[2]])), q[coordinate]);
  }
  return place;
}

// Across and down in pixels, and nearness in m.
function project(point) {
  const from = plus(point, camera.target, -1);
  return [width / 2 + camera.scale * dot(from, camera.right), height / 2 - camera.scale * dot(from, camera.up), dot(from, camera.near)];
}

function aim(turn, tilt) {
  Object.assign(camera, { turn, tilt: Math.max(-Math.PI / 2, Math.min(Math.PI / 2, tilt)) });
  camera.right = [Math.cos(turn), Math.sin(turn), 0];
  camera.near = [Math.sin(turn) * Math.cos(camera.tilt), -Math.cos(turn) * Math.cos(camera.tilt), Math.sin(camera.tilt)];
  camera.up = cross(camera.near, camera.right);
}

function corners(part) {
  if (part.points) return part.points;
  const half = part.radius ? [part.radius, data.half_spacing + 0.3, part.radius] : part.size.map((side) => side / 2);
  return SIDES.flatMap((x) => SIDES.flatMap((y) => SIDES.map((z) => plus(part.centre, [x * half[0], y * half[1], z * half[2]]))));
}

// Fills the picture with these parts, and `margin` in m around them.
function frame(some, margin) {
  const points = some.flatMap(corners), axes = [camera.right, camera.up, camera.near];
  const spans = axes.map((axis) => points.reduce(([low, high], p) => [Math.min(low, dot(p, axis)), Math.max(high, dot(p, axis))], [Infinity, -Infinity]));
  camera.target = axes.reduce((sum, axis, n) => plus(sum, axis, (spans[n][0] + spans[n][1]) / 2), [0, 0, 0]);
  camera.scale = Math.min(...[width - 16, height - 44].map((room, n) => room / (spans[n][1] - spans[n][0] + 2 * margin)));
}

function path(pen, points, closed = false) {
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  if (closed) pen.closePath();
}

function boxFaces(part) {
  const slices = data.bodies[part.body].bending.length ? 16 : 1, [length, wide, high] = part.size;
  const rings = Array.from({ length: slices + 1 }, (_, n) => [[1, 1], [-1, 1], [-1, -1], [1, -1]].map(
    ([y, z]) => project(moved(part.body, plus(part.centre, [length * (n / slices - 0.5), y * wide / 2, z * high / 2])))));
  const sides = [0, 1, 2, 3].map((n) => [...rings.map((ring) => ring[n]), ...rings.map((ring) => ring[(n + 1) % 4]).reverse()]);
  return [rings[0], rings[slices], ...sides].map((points) => ({ points, fill: part.kind === "payload" ? 0.13 : 0.06, line: 1 }));
}

function wheelsetFaces(part) {
  const q = shown.coordinates, at = (lever) => project(moved(part.body, plus(part.centre, lever)));
  const faces = SIDES.flatMap((side) => {
    const spin = q[6 * part.body + SPIN] + (part.twist === null ? 0 : side * q[part.twist]);
    const rim = (angle, radius, out) => at([radius * Math.sin(angle + spin), side * (data.half_spacing + out), radius * Math.cos(angle + spin)]);
    const disc = (radius, out) => Array.from({ length: 28 }, (_, n) => rim(n * Math.PI / 14, radius, out));
    const strip = (n) => [[0, -0.04], [1, -0.04], [1, 0.065], [0, 0.065]].map(([step, out]) => rim((n + step) * Math.PI / 14, part.radius, out));
    const tread = Array.from({ length: camera.scale > 25 ? 28 : 0 }, (_, n) => ({ points: strip(n), fill: 0.25, line: 0 }));
    const spokes = [0, Math.PI / 2].map((angle) => ({ points: SIDES.map((end) => rim(angle, end * part.radius, 0.065)), fill: 0, line: 0.7 }));
    return [{ points: disc(1.06 * part.radius, -0.055), fill: 0.2, line: 1 }, { points: disc(part.radius, 0.065), fill: 0.2, line: 1 }, ...tread, ...spokes];
  });
  // Independent wheels have no axle between them.
  const axle = (inner, outer) => ({ points: [at([0, inner, 0]), at([0, outer, 0])], fill: 0, line: Math.max(1.5, 0.07 * camera.scale) });
  const end = data.half_spacing + 0.25, stub = data.half_spacing - 0.25;
  return [...faces, ...(part.independent ? [axle(stub, end), axle(-stub, -end)] : [axle(-end, end)])];
}

function elementEnds(part) {
  const rise = (end) => (part.symbol === "upright coil" ? (end === part.upper ? 0.17 : -0.17) : 0);
  return part.points.map((point, end) => project(moved(part.bodies[end], plus(point, [0, 0, rise(end)]))));
}

function drawSymbol(pen, symbol, [a, b], size) {
  const length = Math.hypot(b[0] - a[0], b[1] - a[1]), [u, v] = length > 0.01 ? [(b[0] - a[0]) / length, (b[1] - a[1]) / length] : [0, 1];
  const along = (share, aside) => [a[0] + share * length * u - aside * size * v, a[1] + share * length * v + aside * size * u];
  if (symbol.endsWith("coil")) {
    path(pen, [a, along(0.12, 0), ...Array.from({ length: 6 }, (_, n) => along(0.12 + 0.76 * (n + 0.5) / 6, n % 2 ? 1 : -1)), along(0.88, 0), b]);
    return pen.stroke();
  }
  path(pen, [a, b]);
  pen.stroke();
  const [x, y] = along(0.5, 0), polygon = (count, start) => Array.from({ length: count }, (_, n) => [
    x + 1.15 * size * Math.sin(start + 2 * Math.PI * n / count), y - 1.15 * size * Math.cos(start + 2 * Math.PI * n / count)]);
  const sleeve = (from, to, half) => [along(from, half), along(to, half), along(to, -half), along(from, -half)];
  const outlines = { damper: () => sleeve(0.3, 0.7, 0.6), bar: () => sleeve(0.05, 0.95, 0.2), ring: () => polygon(14, 0), square: () => polygon(4, Math.PI / 4), diamond: () => polygon(4, 0), triangle: () => polygon(3, 0) };
  path(pen, outlines[symbol](), true);
  if (symbol !== "ring" && symbol !== "square") pen.fill();
  pen.stroke();
}

function write(pen, text, x, y, colour) {
  const half = pen.measureText(text).width / 2;
  if (x < 0 || x > width) return;
  x = Math.max(half + 2, Math.min(width - half - 2, x));
  Object.assign(pen, { globalAlpha: 1, lineWidth: 3, strokeStyle: "#fff", fillStyle: colour });
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

const places = data.bodies.filter((body) => body.radius).map((body) => body.centre[0]);
const trackEnds = [Math.min(...places) - 1.5, Math.max(...places) + 1.5];

function drawTrack(pen) {
  Object.assign(pen, { globalAlpha: 1, strokeStyle: "#e1e5ea", lineWidth: Math.max(1, 0.1 * camera.scale) });
  for (let x = trackEnds[0] + 0.3; x < trackEnds[1]; x += 0.6) {
    path(pen, SIDES.map((side) => project([x, side * (data.half_spacing + 0.45), -0.17])));
    pen.stroke();
  }
  Object.assign(pen, { strokeStyle: "#8f9aa6", fillStyle: "#b9c1ca", lineWidth: 1 });
  for (const side of SIDES) {
    const at = (x, y, z) => project([x, side * data.half_spacing + y, z]), [back, front] = trackEnds;
    const profile = [[-0.035, 0], [0.035, 0], [0.035, -0.12], [-0.035, -0.12]];
    const flanks = profile.map((corner, n) => [at(back, ...corner), at(front, ...corner), at(front, ...profile[(n + 1) % 4]), at(back, ...profile[(n + 1) % 4])]);
    for (const face of [...flanks.reverse(), profile.map((corner) => at(front, ...corner))]) path(pen, face, true), pen.fill(), pen.stroke();
  }
}

function drawAxes(pen) {
  [..."xyz"].forEach((name, n) => {
    const end = (length) => [34 + length * camera.right[n], height - 34 - length * camera.up[n]];
    if (Math.hypot(camera.right[n], camera.up[n]) < 0.05) return;
    Object.assign(pen, { globalAlpha: 1, strokeStyle: "#56626f", lineWidth: 1 });
    path(pen, [end(0), end(18)]);
    pen.stroke();
    write(pen, name, ...end(26), "#56626f");
  });
}

function drawWheelLoads(pen) {
  const taken = [];
  data.bodies.filter((body) => body.wheel_loads).forEach((body) => SIDES.forEach((side, n) => {
    const [x, y] = project([body.centre[0], side * data.half_spacing, 0]);
    let below = y + 22;
    while (taken.some(([u, v]) => Math.abs(u - x) < 52 && Math.abs(v - below) < 13)) below += 13;
    taken.push([x, below]);
    Object.assign(pen, { globalAlpha: 1, strokeStyle: "#b3261e", lineWidth: 1 });
    path(pen, [[x, below - 7], [x, y], [x - 3, y + 6], [x + 3, y + 6], [x, y]]);
    pen.stroke();
  }));
  const loads = data.bodies.flatMap((body) => body.wheel_loads ?? []);
  taken.forEach(([x, y], n) => write(pen, `${(loads[n] / 1e3).toFixed(1)} kN`, x, y, "#b3261e"));
}

function draw() {
  const pen = canvas.getContext("2d"), ratio = window.devicePixelRatio || 1;
  [canvas.width, canvas.height] = [width, height].map((side) => Math.round(side * ratio));
  pen.scale(ratio, ratio);
  Object.assign(pen, { lineJoin: "round", font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  drawTrack(pen);
  targets = [];
  const visible = parts.filter((part) => !shown.hidden.has(part.kind));
  const strength = (part) => (!shown.found || shown.found.has(part) ? 1 : 0.18);
  const nearness = (points) => points.reduce((sum, point) => sum + point[2], 0) / points.length;
  const faces = visible.filter((part) => !part.points).flatMap((part) => {
    const own = part.radius ? wheelsetFaces(part) : boxFaces(part);
    targets.push({ part, faces: own, place: project(moved(part.body, part.centre)) });
    return own.map((face) => ({ ...face, part, nearness: nearness(face.points) }));
  });
  for (const { points, fill, line, part } of faces.sort((a, b) => a.nearness - b.nearness)) {
    const chosen = part === shown.chosen;
    pen.fillStyle = pen.strokeStyle = colours.get(part.kind);
    path(pen, points, true);
    pen.globalAlpha = strength(part) * fill * (chosen ? 2 : 1);
    pen.fill();
    Object.assign(pen, { globalAlpha: strength(part) * (chosen ? 1 : 0.65), lineWidth: line + (chosen ? 1 : 0) });
    if (line) pen.stroke();
  }
  const size = Math.max(2, Math.min(9, 0.07 * camera.scale));
  const elements = visible.filter((part) => part.points).map((part) => ({ part, ends: elementEnds(part) }));
  for (const { part, ends } of elements.sort((a, b) => b.part.layer - a.part.layer || nearness(a.ends) - nearness(b.ends))) {
    pen.fillStyle = pen.strokeStyle = colours.get(part.kind);
    Object.assign(pen, { globalAlpha: strength(part), lineWidth: part === shown.chosen ? 3 : Math.min(1.6, size / 2) });
    drawSymbol(pen, part.symbol, ends, size * (part.points[0].every((value, n) => value === part.points[1][n]) ? 0.7 + 0.4 * part.layer : 1));
    targets.push({ part, ends, place: ends[0].map((value, n) => (value + ends[1][n]) / 2) });
  }
  if (shown.loads) drawWheelLoads(pen);
  drawAxes(pen);
  const chosen = targets.find(({ part }) => part === shown.chosen);
  if (chosen) drawChoice(pen, chosen);
}

// A ring and the name; for an element also a line to the centre of each of its bodies.
function drawChoice(pen, { part, ends, place: [x, y] }) {
  Object.assign(pen, { globalAlpha: 1, strokeStyle: "#1d2733", lineWidth: 1 });
  pen.setLineDash([4, 3]);
  part.bodies?.forEach((body, end) => body !== TRACK && (path(pen, [ends[end], project(moved(body, data.bodies[body].centre))]), pen.stroke()));
  pen.setLineDash([]);
  pen.beginPath();
  pen.arc(x, y, 15, 0, 2 * Math.PI);
  pen.stroke();
  write(pen, part.name, x, y - 26, "#1d2733");
}

function inside(points, x, y) {
  return points.reduce((odd, [u, v], n) => {
    const [s, t] = points[(n + 1) % points.length];
    return v > y !== t > y && x < u + (s - u) * (y - v) / (t - v) ? !odd : odd;
  }, false);
}

function distance([a, b], x, y) {
  const [u, v] = [b[0] - a[0], b[1] - a[1]], share = Math.max(0, Math.min(1, ((x - a[0]) * u + (y - a[1]) * v) / (u * u + v * v || 1)));
  return Math.hypot(a[0] + share * u - x, a[1] + share * v - y);
}

// The elements near a pixel, the nearest first; or else the smallest body there.
function partsAt(x, y) {
  const near = targets.filter(({ ends }) => ends && distance(ends, x, y) < 7).sort((a, b) => distance(a.ends, x, y) - distance(b.ends, x, y));
  const bulk = ({ part }) => (part.radius ? 0 : part.size[0] * part.size[1] * part.size[2]);
  const covers = ({ points }) => (points.length === 2 ? distance(points, x, y) < 5 : inside(points, x, y));
  const solid = targets.filter(({ faces }) => faces?.some(covers)).sort((a, b) => bulk(a) - bulk(b));
  return (near.length ? near : solid.slice(0, 1)).map(({ part }) => part);
}
