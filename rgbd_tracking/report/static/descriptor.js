// One person's descriptor.

// The points and colour of each slice as a bar, then slices by bins for each histogram that is known.
function drawDescriptor(person) {
  byId("descriptor-panel").hidden = !run.people.list.some((each) => each.histograms);
  byId("descriptor-title").textContent = person.histograms
    ? `Descriptor of id ${person.id}: the mean of its detections, by height slice`
    : `Id ${person.id} has no descriptor`;
  byId("descriptor").hidden = !person.histograms;
  if (!person.histograms) return null;
  const values = unpack(person.histograms), slices = person.points.map((_, slice) => slice + 1);
  const bins = values.length / slices.length, gap = 0.02, barWidth = 0.13;
  const traces = [{
    type: "bar", orientation: "h", x: person.points, y: slices,
    marker: { color: person.colours ?? "#cbd2d9", line: { color: "#7b8794", width: 1 } },
    hovertemplate: "%{x} points<extra></extra>",
  }];
  const layout = {
    height: 300, bargap: 0.08, xaxis: axis(person.colours ? "points, colour" : "points", { domain: [0, barWidth], nticks: 2 }),
    yaxis: axis("slice, from the floor", { dtick: 1, showgrid: false }),
  };
  const blocks = run.people.blocks.filter(([name]) => person.blocks.includes(name));
  const width = (1 - barWidth) / blocks.length;
  blocks.forEach(([name, from, to], index) => {
    const shares = (slice) => values.subarray((slice - 1) * bins + from, (slice - 1) * bins + to);
    traces.push({
      type: "heatmap", xaxis: `x${index + 2}`, y: slices, zmin: 0, showscale: false,
      z: slices.map((slice) => Array.from(shares(slice), (share) => share / 255)),
      colorscale: [[0, "#f3f4f6"], [0.35, colourOf(person.id)], [1, INK]],
      hovertemplate: "bin %{x}: %{z:.0%}<extra></extra>",
    });
    const left = barWidth + index * width;
    layout[`xaxis${index + 2}`] = axis(name, { domain: [left + gap, Math.min(1, left + width)] });
  });
  return plot("descriptor", traces, layout);
}
