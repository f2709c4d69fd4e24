// The list of people, the chosen one's descriptor, and the time per stage.

const people = new Map(run.people.list.map((person) => [person.id, person]));

function listPeople(choose) {
  const percent = (count, person) => `${Math.round((100 * count) / person.frames)}%`;
  for (const person of people.values()) {
    const row = (person.row = element("tr", "", byId("people").tBodies[0]));
    element("td", person.id, row).style.borderColor = colourOf(person.id);
    const cells = [
      clockText(person.first), clockText(person.last), `${person.distance.toFixed(1)} m`,
      percent(person.occluded, person), percent(person.corrected, person),
    ];
    for (const text of cells) element("td", text, row);
    onChoice(row, () => choose(person));
  }
  if (run.people.truncated) {
    byId("people-note").textContent = `The ${people.size} longest tracks; tracks.csv has all.`;
  }
  if (!people.size) byId("people-note").textContent = "Nobody was tracked.";
  byId("descriptor-panel").hidden = !run.people.list.some((person) => person.histograms);
}

// The colour of each slice as a bar, then a heat map of slices by bins for each histogram.
function drawDescriptor(person) {
  if (byId("descriptor-panel").hidden) return null;
  byId("descriptor-title").textContent = person.histograms
    ? `Descriptor of id ${person.id}: the mean of its detections, by height slice`
    : `Id ${person.id} has no descriptor`;
  byId("descriptor").hidden = !person.histograms;
  if (!person.histograms) return null;
  const values = unpack(person.histograms), slices = person.points.map((_, slice) => slice + 1);
  const bins = values.length / slices.length, gap = 0.02, barWidth = 0.13;
  const traces = [{
    type: "bar", orientation: "h", x: person.points, y: slices,
    marker: { color: person.colours, line: { color: "#7b8794", width: 1 } },
    hovertemplate: "%{x} points<extra></extra>",
  }];
  const layout = {
    height: 300, bargap: 0.08, xaxis: axis("points, colour", { domain: [0, barWidth] }),
    yaxis: axis("slice, from the floor", { dtick: 1, fixedrange: true, showgrid: false }),
  };
  const width = (1 - barWidth) / run.people.blocks.length;
  run.people.blocks.forEach(([name, from, to], index) => {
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

function drawStages() {
  const names = Object.keys(run.stages), stages = Object.values(run.stages);
  const milliseconds = stages.map((stage) => stage.ms_per_frame);
  return plot("stages", [{
    type: "bar", orientation: "h", y: names, x: milliseconds, marker: { color: "#52606d" },
    text: stages.map((stage) => `${stage.ms_per_frame.toFixed(2)} ms`), textposition: "auto",
    customdata: stages.map((stage) => stage.seconds),
    hovertemplate: "%{customdata:.2f} s in all<extra></extra>",
  }], {
    height: 70 + 36 * names.length, xaxis: axis("milliseconds a frame, after the first"),
    yaxis: { autorange: "reversed", automargin: true, ticksuffix: " " },
  });
}
