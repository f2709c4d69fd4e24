// A lane for each id: when it was observed, occluded and corrected.

const MAX_LANE_LABELS = 30, TIMELINE_STEPS = 1500;
const inMinutes = duration >= 600, secondsPerUnit = inMinutes ? 60 : 1;

// Adds the spans in which `holds`, joining those that are less than `resolution` apart.
function addSpans(trace, life, lane, holds, resolution) {
  let end = -Infinity;
  life.rows.forEach((row, index) => {
    if (!holds(rows.flags[row])) return;
    const frame = life.frames[index], start = times[frame];
    if (start > end + resolution) {
      trace.x.push(start / secondsPerUnit, 0, null);
      trace.y.push(lane, lane, null);
    }
    end = Math.min(times[frame + 1] ?? Infinity, start + (frame + 1 < times.length ? 5 : 1) * period);
    trace.x[trace.x.length - 2] = end / secondsPerUnit;
  });
}

function drawTimeline(first, last, range) {
  const lives = rowsById(first, last, (row) => rows.ids[row] > 0);
  const lanes = [...lives.keys()].filter((id) => lives.get(id).rows.some(isTracked));
  lanes.sort((a, b) => a - b);
  const height = Math.min(520, 70 + 22 * Math.max(lanes.length, 2));
  const thick = Math.max(1.5, Math.min(11, (0.55 * (height - 50)) / lanes.length));
  const quiet = { hoverinfo: "skip" }, resolution = (range[1] - range[0]) / TIMELINE_STEPS;
  const present = run.palette.map((colour) => lines(colour, Math.max(0.5, thick / 5), quiet));
  const observed = run.palette.map((colour) => lines(colour, thick, quiet));
  const corrected = lines(INK, Math.max(1, thick / 3), { ...quiet, name: "corrected" });
  lanes.forEach((id, lane) => {
    const add = (trace, at, holds) => addSpans(trace, lives.get(id), at, holds, resolution);
    add(present[colourIndex(id)], lane, (flags) => !(flags & WITHDRAWN));
    add(observed[colourIndex(id)], lane, (flags) => !(flags & (WITHDRAWN | (OCCLUDED << SINCE))));
    add(corrected, lane + 0.38, (flags) => flags & ((CORRECTED | WITHDRAWN) << SINCE));
  });
  const step = Math.ceil(lanes.length / MAX_LANE_LABELS);
  const tickvals = lanes.map((_, lane) => lane).filter((lane) => lane % step === 0);
  byId("timeline").style.height = `${height}px`;
  return plot("timeline", [...present, ...observed, corrected], {
    height,
    xaxis: axis(`${inMinutes ? "minutes" : "seconds"} from stamp ${run.start.toFixed(6)}`, {
      range: range.map((time) => time / secondsPerUnit),
    }),
    yaxis: axis("id", {
      range: [Math.max(lanes.length, 1) - 0.3, -0.7], fixedrange: true, showgrid: false,
      tickvals, ticktext: tickvals.map((lane) => String(lanes[lane])),
    }),
  });
}

function drawCursor(time) {
  const area = areaOf("timeline"), x = area.x(time / secondsPerUnit), cursor = byId("cursor");
  cursor.hidden = x < 0 || x > area.width;
  Object.assign(cursor.style, {
    left: `${area.left + x}px`, top: `${area.top}px`, height: `${area.height}px`,
  });
}

// The time under the pointer, or null beside the plot's area.
function timeUnder(event) {
  const area = areaOf("timeline"), box = byId("timeline").getBoundingClientRect();
  const share = (event.clientX - box.left - area.left) / area.width;
  const [from, to] = byId("timeline").layout.xaxis.range;
  return share >= 0 && share <= 1 ? (from + share * (to - from)) * secondsPerUnit : null;
}
