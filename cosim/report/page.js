const report = JSON.parse(document.getElementById("data").textContent);
// It holds for the charts that a section's own script draws, too.
Plotly.setPlotConfig(report.config);
const COLOURS = ["#0b62a4", "#d9730d", "#17803d", "#b3261e", "#7a4fb0", "#0e8f9c", "#8a6d1b", "#56626f"];
const DASHES = ["solid", "dot", "dash", "dashdot"];

function unpack(text, Kind = Float32Array) {
  return new Kind(Uint8Array.from(atob(text), (character) => character.charCodeAt(0)).buffer);
}

function trace(t, hover) {
  const color = COLOURS[t.colour % COLOURS.length];
  if (t.places) return { name: t.name, x: t.places, y: unpack(t.y), text: t.labels, mode: "markers", marker: { color } };
  const line = { color, width: t.width ?? 1.2, dash: DASHES[t.dash % DASHES.length] };
  const x = unpack(report.axes[t.x], Float64Array);
  const hovertext = t.note ? Array.from(x, (value, index) => hover(value, index, t.note)) : undefined;
  return { name: t.name, x, y: unpack(t.y), mode: "lines", line, hovertext };
}

// The outline keeps a narrow band in sight.
function band([x0, x1, colour]) {
  const color = COLOURS[colour % COLOURS.length];
  return { type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, layer: "below", fillcolor: `${color}1c`, line: { color: `${color}80`, width: 1 } };
}

// Each label stands on the inner side of its line.
function limit([y, text, lower]) {
  const label = { text, textposition: "end", yanchor: lower ? "bottom" : "top", font: { size: 10, color: "#b3261e" } };
  return { type: "line", xref: "paper", x0: 0, x1: 1, y0: y, y1: y, line: { color: "#b3261e", width: 1, dash: "dash" }, label };
}

function draw(place, chart, hover) {
  const axis = (text) => ({
    title: { text, font: { size: 12 } }, type: chart.log ? "log" : "-", gridcolor: "#e9edf0",
    exponentformat: !chart.log && (chart.to_scale || text === chart.x_title) && !chart.traces[0]?.places ? "none" : "power",
    dtick: chart.log && text === chart.x_title ? 1 : undefined,
  });
  const layout = {
    height: chart.height, margin: { l: 62, r: 8, t: 26, b: 38 }, font: { size: 11 },
    xaxis: axis(chart.x_title), yaxis: { ...axis(chart.y_title), scaleanchor: chart.to_scale ? "x" : undefined, rangemode: chart.from_zero ? "tozero" : "normal" },
    shapes: [...chart.bands.map(band), ...chart.limits.map(limit)],
    showlegend: chart.traces.length > 1 || Boolean(chart.traces[0]?.name && (chart.caption || chart.traces[0].places)),
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  };
  return Plotly.newPlot(place, chart.traces.map((t) => trace(t, hover)), layout);
}

// Zooming one chart of a section zooms the others that have the same x.
function share(drawn, source, change) {
  const range = change["xaxis.range[0]"] !== undefined && [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  if (drawn.busy || !(range || change["xaxis.autorange"])) return;
  drawn.busy = true;
  const others = drawn.filter((other) => other !== source && other.dataset.x === source.dataset.x);
  const update = range ? { "xaxis.range": range } : { "xaxis.autorange": true };
  Promise.all(others.map((other) => Plotly.relayout(other, update))).then(() => (drawn.busy = false));
}

document.querySelectorAll("section").forEach((section, number) => {
  const holder = section.querySelector(".charts"), menu = section.querySelector(".menu");
  function show() {
    holder.querySelectorAll(".js-plotly-plot").forEach((place) => Plotly.purge(place));
    holder.replaceChildren();
    const drawn = [];
    for (const chart of report.charts[number].filter((c) => !c.option || c.option === menu.value)) {
      const figure = holder.appendChild(document.createElement("figure"));
      if (chart.caption) figure.appendChild(document.createElement("figcaption")).textContent = chart.caption;
      const place = figure.appendChild(document.createElement("div"));
      place.dataset.x = chart.x_title;
      drawn.push(place);
      draw(place, chart, hovers[number]).then(() => place.on("plotly_relayout", (change) => share(drawn, place, change)));
    }
  }
  menu?.addEventListener("change", show);
  show();
  scripts[number](section, report.data[number], unpack);
});

// A chart is drawn at a fixed width, so it must be drawn again for the paper. This one fits A4 and Letter.
const PAPER_WIDTH = 680;
function fit(layout) {
  document.querySelectorAll(".js-plotly-plot").forEach((place) => Plotly.relayout(place, { ...layout, height: place.layout.height }));
}
addEventListener("beforeprint", () => fit({ width: PAPER_WIDTH }));
addEventListener("afterprint", () => fit({ width: null }));
