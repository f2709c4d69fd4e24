// What the Plotly charts share, and the time per stage. None takes a drag, so a swipe scrolls.

const TIME_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400];

const axis = (title, more) => ({
  title: { text: title, standoff: 6 }, gridcolor: "#e4e7eb", zeroline: false, fixedrange: true, ...more,
});
const lines = (colour, width, more) => ({
  type: "scatter", mode: "lines", x: [], y: [], line: { color: colour, width }, ...more,
});

// For the chart with this id, with times written as everywhere else.
function timeAxis(id, title, [from, to], more) {
  const rough = (to - from) / Math.max(2, byId(id).clientWidth / 110), tickvals = [];
  const step = (rough > 0.5 && TIME_STEPS.find((each) => each >= rough)) || roundStep(rough);
  for (let tick = Math.ceil(from / step); tick * step <= to; tick++) tickvals.push(tick * step);
  const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  const ticktext = tickvals.map((time) => timeText(time, decimals));
  return axis(title, { range: [from, to], tickvals, ticktext, ...more });
}

function plot(id, traces, layout) {
  const font = { family: "system-ui, sans-serif", size: 12, color: INK };
  const shared = { font, showlegend: false, dragmode: false, margin: { l: 52, r: 14, t: 6, b: 40 } };
  const config = { responsive: true, displayModeBar: false, showTips: false, doubleClick: false };
  return Plotly.react(byId(id), traces, { ...shared, ...layout }, config);
}

function drawStages() {
  const names = Object.keys(run.stages), stages = Object.values(run.stages);
  const milliseconds = stages.map((stage) => stage.ms_per_frame);
  return plot("stages", [{
    type: "bar", orientation: "h", y: names, x: milliseconds, marker: { color: "#52606d" },
    text: stages.map((stage) => `${stage.ms_per_frame.toFixed(2)} ms`), textposition: "auto",
    customdata: stages.map((stage) => timeText(stage.seconds, 2)),
    hovertemplate: "%{customdata} in all<extra></extra>",
  }], {
    height: 70 + 36 * names.length, xaxis: axis("milliseconds a frame, after the first"),
    yaxis: { autorange: "reversed", automargin: true, fixedrange: true, ticksuffix: " " },
  });
}
