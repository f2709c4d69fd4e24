// The run's data, and ways to look through it.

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

const placeOf = (row) => [rows.x[row], rows.y[row]];
const people = new Map(run.people.list.map((person) => [person.id, person]));

// When a frame gives way to the next, or to a gap in the recording.
function endOf(frame) {
  return frame + 1 < times.length ? Math.min(times[frame + 1], times[frame] + 5 * period) : times[frame] + period;
}

// One id's rows, split wherever they were absent, even between two frames of a thinned run.
function unbrokenRuns(id, { frames, rows: own }) {
  const absences = run.history.stride > 1 ? people.get(id)?.absences ?? [] : [], runs = [];
  frames.forEach((frame, index) => {
    const follows = frames[index - 1] === frame - 1 && endOf(frame - 1) === times[frame];
    if (!follows || absences.some(([from]) => times[frame - 1] <= from && from < times[frame])) runs.push([]);
    runs.at(-1).push(own[index]);
  });
  return runs;
}
