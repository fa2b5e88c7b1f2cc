const [menu, button, slider, label, canvas] = ["select", "button", "input", "output", "canvas"].map((s) => section.querySelector(s));
const WIDTH = 15, VIEW = 0.19;
let frames, shapes, radius, playing = null;

function pairs(text) {
  const values = unpack(text);
  return Array.from({ length: values.length / 2 }, (_, i) => [values[2 * i], values[2 * i + 1]]);
}

function choose() {
  const chosen = data[menu.selectedIndex];
  frames = unpack(chosen.frames);
  shapes = ["left", "right"].map((side) => ({ rail: pairs(chosen[`${side} rail`]), wheel: pairs(chosen[`${side} wheel`]) }));
  slider.max = frames.length / WIDTH - 1;
  // The nominal radius is the one at which the left wheel just touches at the start.
  radius = 0;
  const start = outlines(frames.subarray(0, WIDTH), 0);
  radius = Math.min(...start.wheel.map(([y, z]) => z - height(start.rail, y)));
  paint();
}

function height(line, y) {
  const i = line.findIndex(([here], n) => n && (here - y) * (line[n - 1][0] - y) <= 0);
  if (i < 0) return -1;
  const [[y0, z0], [y1, z1]] = [line[i - 1], line[i]];
  return z0 + ((z1 - z0) * (y - y0)) / (y1 - y0 || 1);
}

function outlines(frame, side) {
  const sign = 1 - 2 * side, [, , y, z, roll] = frame;
  return {
    rail: shapes[side].rail.map(([a, b]) => [sign * a + frame[5 + side], b + frame[7 + side]]),
    wheel: shapes[side].wheel.map(([a, b]) => [y + sign * a + roll * (radius - b), z + roll * sign * a + b - radius]),
  };
}

function paint() {
  const frame = frames.subarray(WIDTH * slider.value, WIDTH * (+slider.value + 1)), pen = canvas.getContext("2d");
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.width * 0.3;
  const scale = canvas.width / 2 / VIEW, unit = devicePixelRatio;
  label.textContent = `${frame[0].toFixed(2)} s, ${frame[1].toFixed(1)} m`;
  for (const side of [0, 1]) {
    const { rail, wheel } = outlines(frame, side), own = shapes[side].rail;
    const middle = (1 - 2 * side) * ((own[0][0] + own.at(-1)[0]) / 2 - 0.005) + (frame[5] + frame[6]) / 2;
    const at = ([y, z]) => [(canvas.width * (1 + 2 * side)) / 4 - scale * (y - middle), canvas.height / 2 - scale * (z - (frame[7] + frame[8]) / 2)];
    for (const [line, edge, colour] of [[rail, canvas.height, "#b8c2cc"], [wheel, 0, "#cfe2f3"]]) {
      const points = line.map(at);
      pen.beginPath();
      [[points[0][0], edge], ...points, [points.at(-1)[0], edge]].forEach((point) => pen.lineTo(...point));
      Object.assign(pen, { fillStyle: colour, strokeStyle: "#1d2733", lineWidth: unit });
      pen.fill();
      pen.stroke();
    }
    const [y, lateral, vertical] = [frame[9 + side], frame[11 + side], frame[13 + side]];
    const [x0, y0] = at([y, height(rail, y)]), length = canvas.height / 250e3;
    Object.assign(pen, { fillStyle: "#b3261e", strokeStyle: "#b3261e", lineWidth: 2 * unit, font: `${12 * unit}px system-ui` });
    if (vertical > 0) {
      pen.beginPath();
      pen.arc(x0, y0, 4 * unit, 0, 7);
      pen.fill();
      pen.moveTo(x0, y0);
      pen.lineTo(x0 - length * lateral, y0 - length * vertical);
      pen.stroke();
    }
    pen.fillStyle = "#1d2733";
    pen.fillText(`Q ${Math.round(vertical / 1e3)} kN, Y ${Math.round(lateral / 1e3)} kN`, (canvas.width * (1 + 4 * side)) / 8, 16 * unit);
  }
}

function toggle() {
  const interval = (1000 * frames[WIDTH * slider.max]) / slider.max;
  playing = playing ? clearInterval(playing) : setInterval(() => {
    slider.value = (+slider.value + Math.ceil(30 / interval)) % (+slider.max + 1);
    paint();
  }, 33);
  button.textContent = playing ? "Pause" : "Play";
}

menu.addEventListener("change", choose);
button.addEventListener("click", toggle);
slider.addEventListener("input", paint);
addEventListener("resize", paint);
choose();
