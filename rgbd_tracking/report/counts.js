// Counts over time, and the heat map of where that time was spent.

const HEAT_CELLS = 60, MAX_COUNT_POINTS = 2000;

// Plotly reads markup in its labels.
const plain = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function steps(name, colour, points, more = {}) {
  return lines(colour, 2, {
    name: plain(name), x: points.map(([time]) => time / secondsPerUnit), y: points.map(([, n]) => n),
    line: { color: colour, width: 2, shape: "hv", dash: more.dash }, yaxis: more.yaxis,
    hoverlabel: { namelength: -1 },
  });
}

function presenceTraces(first, last) {
  const grouped = groupedCounts(), everyone = [], together = [];
  const step = Math.ceil((last - first + 1) / MAX_COUNT_POINTS);
  for (let frame = first; frame <= last; frame += step) {
    let count = 0;
    for (let row = starts[frame]; row < starts[frame + 1]; row++) count += isTracked(row);
    everyone.push([times[frame], count]);
    if (times[frame] < (run.groups.until ?? Infinity)) together.push([times[frame], grouped[frame]]);
  }
  return [steps("everyone", INK, everyone), steps("in groups", GROUP_COLOUR, together)];
}

function drawCounts(first, last, range) {
  const traces = presenceTraces(first, last), hasLines = zones.some(({ kind }) => kind === "line");
  for (const { kind, label, colour, counts } of zones) {
    const series = (value) => counts.map(([time, ups, downs]) => [time, value(ups, downs)]);
    if (kind === "polygon") traces.push(steps(`in ${label}`, colour, series((a, b) => a - b)));
    if (kind !== "line") continue;
    traces.push(
      steps(`${label} forward`, colour, series((a) => a), { yaxis: "y2" }),
      steps(`${label} backward`, colour, series((_, b) => b), { yaxis: "y2", dash: "dot" }),
    );
  }
  const counted = (title, yaxis, domain) => {
    const most = Math.max(1, ...traces.filter((t) => t.yaxis === yaxis).map((t) => t.y.reduce((a, b) => Math.max(a, b), 0)));
    return axis(title, { domain, fixedrange: true, range: [-0.04 * most, 1.06 * most], dtick: most < 8 ? 1 : undefined });
  };
  return plot("counts", traces, {
    showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom", maxheight: 70 },
    hovermode: "x", dragmode: false,
    xaxis: axis(inMinutes ? "minutes" : "seconds", {
      range: range.map((time) => time / secondsPerUnit), anchor: hasLines ? "y2" : "y", fixedrange: true,
    }),
    yaxis: counted("people", undefined, [hasLines ? 0.52 : 0, 1]),
    ...(hasLines && { yaxis2: counted("crossings so far", "y2", [0, 0.46]) }),
  }, false);
}

function drawHeat(first, last) {
  const { x: [left, right], y: [bottom, top] } = extentTrace;
  const rough = Math.max(right - left, top - bottom) / HEAT_CELLS;
  if (!Number.isFinite(rough)) return plot("heat", [], {});
  const decade = 10 ** Math.floor(Math.log10(rough));
  const cell = decade * [1, 2, 2.5, 5, 10].find((factor) => factor * decade >= rough);
  const count = (span) => Math.floor(span / cell) + 1;
  const seconds = Array.from({ length: count(top - bottom) }, () => Array(count(right - left)).fill(0));
  for (let frame = first; frame <= last; frame++) {
    const lasts = Math.min((times[frame + 1] ?? Infinity) - times[frame], frame + 1 < times.length ? 5 * period : period);
    for (let row = starts[frame]; row < starts[frame + 1]; row++) {
      if (isTracked(row)) seconds[count(rows.y[row] - bottom) - 1][count(rows.x[row] - left) - 1] += lasts;
    }
  }
  // On a scale of logarithms, or one person who stands still would hide every path.
  const used = seconds.flat().filter(Boolean), least = Math.min(...used), most = Math.max(...used);
  const marks = [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5];
  byId("heat-note").textContent = `Seconds that people spent in each square of ${+cell.toPrecision(3)} m.`;
  return plot("heat", [{
    type: "heatmap", x0: left + cell / 2, dx: cell, y0: bottom + cell / 2, dy: cell, opacity: 0.85,
    z: seconds.map((line) => line.map((value) => (value ? Math.log10(value) : null))),
    customdata: seconds, hoverongaps: false, hovertemplate: "%{customdata:.1f} s<extra></extra>",
    zmin: Math.log10(least), zmax: Math.log10(Math.max(most, 3 * least)), showscale: used.length > 0,
    colorscale: [[0, "#fff3bf"], [0.4, "#ffa94d"], [0.75, "#e03131"], [1, "#5f1038"]],
    colorbar: { thickness: 10, outlinewidth: 0, tickvals: marks.map(Math.log10), ticktext: marks.map((mark) => `${mark} s`) },
  }, ...zoneTraces()], {
    xaxis: axis("x (m)"), yaxis: axis("y (m)", { scaleanchor: "x" }), images: roomImages(),
  });
}
