// Where people spent their time.

const HEAT_COLOURS = ["#fff3bf", "#ffe08a", "#ffc566", "#ffa94d", "#f77f3e", "#e8522f", "#cf2c33", "#9a1c3a", "#5f1038"];

// `cells` are [x, y, seconds], each at the middle of a square of side `size`.
// The scale is logarithmic, or one person who stands still would hide every path.
function drawHeat(plan, cells, size, legend) {
  const seconds = cells.map((cell) => cell[2]);
  const least = seconds.reduce((a, b) => Math.min(a, b), Infinity);
  const most = seconds.reduce((a, b) => Math.max(a, b), 3 * least);
  const paths = HEAT_COLOURS.map(() => ""), side = size * plan.scale;
  for (const [x, y, spent] of cells) {
    const [left, top] = plan.toPixel([x - size / 2, y + size / 2]);
    const level = Math.round(((paths.length - 1) * Math.log(spent / least)) / Math.log(most / least));
    paths[level] += `M${left} ${top}h${side}v${side}h${-side}z`;
  }
  plan.still.replaceChildren(...paths.map((d, level) => shape("path", { d, fill: HEAT_COLOURS[level], class: "heat" })));
  plan.svg.onpointermove = (event) => {
    const [east, north] = plan.toWorld(pixelIn(plan.svg, event));
    const cell = cells.find(([x, y]) => Math.max(Math.abs(x - east), Math.abs(y - north)) <= size / 2);
    plan.container.title = cell ? durationText(cell[2]) : "";
  };
  legend.replaceChildren(cells.length ? `Time spent in each square of ${Number(size.toPrecision(3))} m:` : "Nobody was here.");
  if (!cells.length) return;
  const scale = element("span", durationText(least), legend, { className: "scale" });
  element("i", "", scale).style.background = `linear-gradient(to right, ${HEAT_COLOURS})`;
  scale.append(durationText(most));
}

const heatExtent = (cells, size) => extentOf(cells, Math.max(size, 0.5));
