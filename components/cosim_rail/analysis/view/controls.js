// The legend, the lists, the pointer and the animation of the picture that picture.js draws.
const find = (selector) => section.querySelector(selector);
const VIEWS = { oblique: [0.5, 0.33], side: [0, 0], front: [Math.PI / 2, 0], top: [0, Math.PI / 2] };
const SECONDS_PER_CYCLE = 1.6, MARGIN = 0.35;
const tip = find(".tip"), play = find(".play"), phase = find(".phase"), menu = find(".modes select");
const motion = { shape: null, angle: 0, playing: false, request: 0 };

function add(parent, name, text = "") {
  return parent.appendChild(Object.assign(document.createElement(name), { textContent: text }));
}

function addRow(body, cells, action) {
  const row = add(body, "tr");
  cells.forEach((text) => add(row, "td", text));
  row.tabIndex = 0;
  row.onclick = action;
  row.onkeydown = (event) => event.key === "Enter" && action();
  return row;
}

function mark(body, row) {
  [...body.children].forEach((other) => other.setAttribute("aria-selected", other === row));
}

function refresh() {
  const q = shown.coordinates, size = find(".size").valueAsNumber, { shape, angle } = motion;
  q.fill(0);
  if (find(".settled").checked) q.set(data.settlement);
  if (shape) q.forEach((_, n) => (q[n] += size * (shape[2 * n] * Math.cos(angle) - shape[2 * n + 1] * Math.sin(angle))));
  shown.loads = find(".loads").checked;
  draw();
}

function setPlaying(playing) {
  cancelAnimationFrame(motion.request);
  motion.playing = playing;
  play.textContent = playing ? "Pause" : "Play";
  let before;
  const advance = (now) => {
    motion.angle = (motion.angle + 2 * Math.PI * (now - (before ?? now)) / 1e3 / SECONDS_PER_CYCLE) % (2 * Math.PI);
    before = now;
    phase.value = motion.angle * 180 / Math.PI;
    refresh();
    motion.request = requestAnimationFrame(advance);
  };
  if (playing) motion.request = requestAnimationFrame(advance);
}

function showMode(row, caption, shape) {
  mark(find(".modes tbody"), row);
  Object.assign(motion, { shape, angle: 0 });
  phase.value = 0;
  phase.disabled = find(".size").disabled = !shape;
  find(".caption").textContent = caption;
  setPlaying(Boolean(shape) && !matchMedia("(prefers-reduced-motion: reduce)").matches);
  refresh();
}

function listModes() {
  const body = find(".modes tbody"), set = data.modes[menu.selectedIndex], count = 2 * data.coordinates;
  const shapes = set && unpack(set.shapes), rest = () => showMode(null, "", null);
  body.replaceChildren();
  set?.rows.forEach(([frequency, ratio, name], n) => {
    const hertz = frequency.toPrecision(frequency < 1000 ? 3 : 5), percent = (Math.round(1e3 * ratio) / 10 + 0).toFixed(1);
    const fate = ratio < -0.999999 ? " (diverges)" : ratio < -1e-7 ? " (grows)" : "";
    const row = addRow(body, [hertz, percent, name + fate], () => (row.getAttribute("aria-selected") === "true" ? rest()
      : showMode(row, `${name}${fate}: ${hertz} Hz, ${percent} % damping`, shapes.subarray(n * count, (n + 1) * count))));
    row.classList.toggle("grows", Boolean(fate));
  });
  find(".modes .remark").textContent = set?.remark ?? "There are none to show: see the reason above.";
  find(".modes .scroll").hidden = play.disabled = !set?.rows.length;
  rest();
}

function describe(place, some) {
  place.replaceChildren();
  for (const part of some.slice(0, 6)) {
    add(add(place, "div"), "b", `${part.name}: ${part.kind}`);
    if (part === some[0]) part.facts.forEach((fact) => add(place, "div", fact));
  }
}

function choose(part) {
  shown.chosen = part;
  mark(find(".parts tbody"), rows.get(part));
  describe(find(".facts"), part ? [part] : []);
  const place = part && project(part.centre ?? part.points[0]);
  if (place && !(place[0] > 0 && place[0] < width && place[1] > 0 && place[1] < height)) camera.target = part.centre ?? part.points[0];
  draw();
}

function goClose(part) {
  frame(part ? [part] : parts, part ? 1 : MARGIN);
  choose(part ?? null);
}

const rows = new Map(parts.map((part) => [part, addRow(find(".parts tbody"), [part.name, part.kind], () => choose(part))]));
rows.forEach((row, part) => (row.ondblclick = () => goClose(part)));
find(".parts input").oninput = ({ target }) => {
  const words = target.value.toLowerCase().split(/\s+/).filter(Boolean);
  const found = parts.filter((part) => words.every((word) => `${part.name} ${part.kind}`.toLowerCase().includes(word)));
  shown.found = words.length ? new Set(found) : null;
  rows.forEach((row, part) => (row.hidden = Boolean(shown.found) && !shown.found.has(part)));
  choose(words.length && found.length === 1 ? found[0] : null);
  if (!found.length) find(".facts").textContent = "No part has that in its name or type.";
};

colours.forEach((colour, kind) => {
  const button = add(find(".legend"), "button"), icon = Object.assign(add(button, "canvas"), { width: 52, height: 40 });
  const pen = Object.assign(icon.getContext("2d"), { fillStyle: colour, strokeStyle: colour, lineWidth: 2.5 });
  const symbol = parts.find((part) => part.kind === kind).symbol ?? (kind === "wheelset" ? "ring" : "square");
  const reach = /coil|damper|bar/.test(symbol) ? 24 : 0;
  drawSymbol(pen, symbol, [[26 - reach, 20], [26 + reach, 20]], 10);
  add(button, "span", kind);
  button.setAttribute("aria-pressed", true);
  button.onclick = () => {
    if (!shown.hidden.delete(kind)) shown.hidden.add(kind);
    button.setAttribute("aria-pressed", !shown.hidden.has(kind));
    draw();
  };
});

function zoom(factor, x = width / 2, y = height / 2) {
  factor = Math.max(0.2, Math.min(3000, camera.scale * factor)) / camera.scale;
  slide((x - width / 2) * (1 / factor - 1), (y - height / 2) * (1 / factor - 1));
  camera.scale *= factor;
  draw();
}

function slide(across, down) {
  camera.target = plus(plus(camera.target, camera.right, -across / camera.scale), camera.up, down / camera.scale);
}

let drag = null;
canvas.onpointerdown = (event) => {
  drag = { x: event.clientX, y: event.clientY, travel: 0 };
  canvas.setPointerCapture(event.pointerId);
};
canvas.onpointermove = (event) => {
  const { offsetX: x, offsetY: y } = event, some = drag ? [] : partsAt(x, y);
  tip.hidden = !some.length;
  if (drag) {
    const across = event.clientX - drag.x, down = event.clientY - drag.y;
    drag = { x: event.clientX, y: event.clientY, travel: drag.travel + Math.hypot(across, down) };
    if (event.shiftKey || event.buttons > 1) slide(across, down);
    else aim(camera.turn - across / 150, camera.tilt + down / 150);
    return draw();
  }
  describe(tip, some);
  tip.style.left = `${Math.max(0, Math.min(x + 16, width - tip.offsetWidth - 2))}px`;
  tip.style.top = `${y + 16 + tip.offsetHeight < height ? y + 16 : Math.max(0, y - 12 - tip.offsetHeight)}px`;
};
// Each further click on one place takes the next of the parts there.
canvas.onpointerup = (event) => {
  const some = partsAt(event.offsetX, event.offsetY);
  if (drag?.travel < 4) choose(some[(some.indexOf(shown.chosen) + 1) % some.length] ?? null);
  drag = null;
};
canvas.onpointerleave = canvas.onpointercancel = () => ((tip.hidden = true), (drag = null));
canvas.oncontextmenu = (event) => event.preventDefault();
canvas.ondblclick = (event) => goClose(partsAt(event.offsetX, event.offsetY)[0]);
canvas.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoom(Math.exp(-Math.max(-40, Math.min(40, event.deltaY)) / 150), event.offsetX, event.offsetY);
}, { passive: false });
canvas.onkeydown = (event) => {
  const step = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
  if (!step) return;
  event.preventDefault();
  aim(camera.turn + 0.1 * step[0], camera.tilt + 0.1 * step[1]);
  draw();
};

for (const button of section.querySelectorAll("[data-view]")) {
  button.onclick = () => (aim(...VIEWS[button.dataset.view]), frame(parts, MARGIN), draw());
}
for (const button of section.querySelectorAll("[data-zoom]")) button.onclick = () => zoom(Number(button.dataset.zoom));
play.onclick = () => (motion.shape ? setPlaying(!motion.playing) : find(".modes tbody tr").click());
phase.oninput = () => (setPlaying(false), (motion.angle = phase.valueAsNumber * Math.PI / 180), refresh());
find(".size").oninput = find(".settled").onchange = find(".loads").onchange = refresh;
find(".settled").parentElement.hidden = !data.settlement.some((value) => Math.abs(value) > 1e-6);
find(".loads").parentElement.hidden = !data.bodies.some((body) => body.wheel_loads);
data.modes.forEach((set) => add(menu, "option", set.title));
menu.hidden = !data.modes.length;
menu.onchange = listModes;

function fit() {
  if (canvas.clientWidth === width && canvas.clientHeight === height) return;
  [width, height] = [canvas.clientWidth, canvas.clientHeight];
  frame(parts, MARGIN);
  draw();
}
aim(...VIEWS.oblique);
fit();
listModes();
new ResizeObserver(fit).observe(canvas);
