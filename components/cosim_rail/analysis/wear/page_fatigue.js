const RED = "#b3261e", NEUTRAL = "#e6eaee", BLUE = "#0b62a4";
const holder = section.querySelector(".charts");
const axis = (text) => ({ title: { text, font: { size: 12 } }, showgrid: false, zeroline: false, exponentformat: "none" });

function rows(cells, width) {
  const all = Array.from(cells, (value) => (Number.isNaN(value) ? null : value));
  return Array.from({ length: all.length / width }, (_, row) => all.slice(row * width, (row + 1) * width));
}

for (const map of data) {
  const figure = holder.appendChild(document.createElement("figure"));
  figure.appendChild(document.createElement("figcaption")).textContent = map.caption;
  const places = map.along ? { x: map.along, y: map.across, transpose: true } : { x: map.across, y: map.wheels };
  const axes = map.along
    ? { xaxis: axis("Distance along the line, m"), yaxis: axis(map.across_title) }
    : { xaxis: axis(map.across_title), yaxis: { type: "category", autorange: "reversed", showgrid: false } };
  const trace = {
    type: "heatmap", name: "", z: rows(unpack(map.cells), map.across.length), ...places, hoverongaps: false,
    zmin: map.signed ? -map.most : 0, zmax: map.most,
    colorscale: map.signed ? [[0, BLUE], [0.5, NEUTRAL], [1, RED]] : [[0, NEUTRAL], [1, RED]],
    colorbar: { thickness: 10, outlinewidth: 0, exponentformat: "power" },
  };
  const layout = { height: map.height, margin: { l: 62, r: 8, t: 8, b: 38 }, font: { size: 11 }, ...axes };
  Plotly.newPlot(figure.appendChild(document.createElement("div")), [trace], layout);
}
