// The run's data, and what all the plots share.

const byId = (id) => document.getElementById(id);
const run = JSON.parse(byId("data").textContent);

function unpack({ dtype, base64 }) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  const types = { u1: Uint8Array, i4: Int32Array, f4: Float32Array, f8: Float64Array };
  return new types[dtype](bytes.buffer);
}

// As in history.py.
const OCCLUDED = 1, CORRECTED = 2, WITHDRAWN = 4, SINCE = 3;
const times = unpack(run.history.times), starts = unpack(run.history.starts);
const rows = {
  ids: unpack(run.history.ids),
  flags: unpack(run.history.flags),
  x: Float64Array.from(unpack(run.history.x), (x) => x + run.history.origin[0]),
  y: Float64Array.from(unpack(run.history.y), (y) => y + run.history.origin[1]),
};
const duration = times.length ? times[times.length - 1] : 0;
const period = times.length > 1 ? duration / (times.length - 1) : 1;

const isTracked = (row) => rows.ids[row] > 0 && !(rows.flags[row] & WITHDRAWN);
const colourIndex = (id) => (id - 1) % run.palette.length;
const colourOf = (id) => run.palette[colourIndex(id)];

// The last of `count` items whose time is not after `time`, or else the first.
function lastUntil(count, timeOf, time) {
  let low = 0, high = count - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (timeOf(middle) <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}
const frameAt = (time) => lastUntil(times.length, (frame) => times[frame], time);

// Each id's frames and rows within a span of frames.
function rowsById(first, last, wanted) {
  const found = new Map();
  for (let frame = first; frame <= last; frame++) {
    for (let row = starts[frame]; row < starts[frame + 1]; row++) {
      if (!wanted(row)) continue;
      const id = rows.ids[row];
      if (!found.has(id)) found.set(id, { frames: [], rows: [] });
      found.get(id).frames.push(frame);
      found.get(id).rows.push(row);
    }
  }
  return found;
}

function clockText(time) {
  if (duration < 120) return `${time.toFixed(2)} s`;
  const tenths = Math.round(time * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

// Text goes in as text, never as markup.
function element(tag, text, parent) {
  const made = parent.appendChild(document.createElement(tag));
  made.textContent = text;
  return made;
}

function onChoice(row, act) {
  row.tabIndex = 0;
  row.onclick = act;
  row.onkeydown = (event) => event.key === "Enter" && act();
}

const INK = "#1f2933";
const axis = (title, more) => ({
  title: { text: title, standoff: 6 }, gridcolor: "#e4e7eb", zeroline: false, ...more,
});
const lines = (colour, width, more) => ({
  type: "scatter", mode: "lines", x: [], y: [], line: { color: colour, width }, ...more,
});

function plot(id, traces, layout, zooms = true) {
  const font = { family: "system-ui, sans-serif", size: 12, color: INK };
  const shared = { font, showlegend: false, margin: { l: 52, r: 10, t: 6, b: 40 } };
  const buttons = [["zoom2d", "pan2d", "resetScale2d"]];
  const config = { responsive: true, displaylogo: false, modeBarButtons: buttons, showTips: false };
  if (!zooms) config.displayModeBar = false;
  return Plotly.react(byId(id), traces, { ...shared, ...layout }, config);
}

// Where a plot's area lies, and its axes' maps from values to pixels within that.
function areaOf(id) {
  const { xaxis, yaxis } = byId(id)._fullLayout;
  return {
    left: xaxis._offset, top: yaxis._offset, width: xaxis._length, height: yaxis._length,
    x: (value) => xaxis.l2p(value), y: (value) => yaxis.l2p(value),
  };
}
