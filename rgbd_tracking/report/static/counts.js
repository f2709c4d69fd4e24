// Counts over time.

const MAX_COUNT_POINTS = 2000;

// Plotly reads markup in its labels.
const plain = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function steps(name, colour, points, more = {}) {
  return lines(colour, 2, {
    name: plain(name), x: points.map(([time]) => time), y: points.map(([, n]) => n),
    line: { color: colour, width: 2, shape: "hv", dash: more.dash }, yaxis: more.yaxis,
    text: points.map(([time]) => timeText(time)), hoverinfo: "y+name+text", hoverlabel: { namelength: -1 },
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
  const countAxis = (title, yaxis, domain) => {
    const most = Math.max(1, ...traces.filter((t) => t.yaxis === yaxis).map((t) => t.y.reduce((a, b) => Math.max(a, b), 0)));
    return axis(title, { domain, range: [-0.04 * most, 1.06 * most], dtick: most < 8 ? 1 : undefined });
  };
  return plot("counts", traces, {
    showlegend: true, legend: { orientation: "h", y: 1, yanchor: "bottom", maxheight: 70 },
    hovermode: "x", xaxis: timeAxis("counts", "", range, { anchor: hasLines ? "y2" : "y" }),
    yaxis: countAxis("people", undefined, [hasLines ? 0.52 : 0, 1]),
    ...(hasLines && { yaxis2: countAxis("crossings so far", "y2", [0, 0.46]) }),
  });
}
