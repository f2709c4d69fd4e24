// A lane for each id: when it was observed, occluded and corrected.

const MAX_LANE_LABELS = 30, TIMELINE_STEPS = 1500;

// Adds the spans in which `holds`, joining those that are less than `resolution` apart.
function addSpans(trace, life, lane, holds, resolution) {
  let end = -Infinity;
  life.rows.forEach((row, index) => {
    if (!holds(rows.flags[row])) return;
    const frame = life.frames[index], start = times[frame];
    if (start > end + resolution) {
      trace.x.push(start, 0, null);
      trace.y.push(lane, lane, null);
    }
    end = endOf(frame);
    trace.x[trace.x.length - 2] = end;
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
    xaxis: timeAxis("timeline", `time from stamp ${run.start.toFixed(6)}`, range),
    yaxis: axis("id", {
      range: [Math.max(lanes.length, 1) - 0.3, -0.7], showgrid: false,
      tickvals, ticktext: tickvals.map((lane) => String(lanes[lane])),
    }),
  });
}

// Lays the element that takes clicks, and holds the cursor, over the plot's area.
function coverTimeline() {
  const { xaxis, yaxis } = byId("timeline")._fullLayout;
  const box = { left: xaxis._offset, top: yaxis._offset, width: xaxis._length, height: yaxis._length };
  for (const [side, pixels] of Object.entries(box)) byId("lanes").style[side] = `${pixels}px`;
}

const shareOf = (time, [from, to]) => `${(100 * (time - from)) / (to - from)}%`;

function drawCursor(time, range) {
  byId("cursor").style.left = shareOf(time, range);
}

// A click or a tap seeks, a drag with the mouse zooms, and a double click shows all.
function listenToTimeline(view, seek, zoom) {
  const lanes = byId("lanes"), band = byId("band");
  const timeUnder = (event) => {
    const share = Math.max(0, Math.min(1, pixelIn(lanes, event)[0] / lanes.clientWidth));
    return view.range[0] + share * (view.range[1] - view.range[0]);
  };
  let pressed = null, timeBeforeClick = 0;
  const dragged = (event) => [timeUnder(pressed), timeUnder(event)].sort((a, b) => a - b);
  lanes.addEventListener("pointerdown", (event) => {
    pressed = event.pointerType === "mouse" && !event.button ? event : null;
    if (pressed) lanes.setPointerCapture(event.pointerId);
  });
  lanes.addEventListener("pointermove", (event) => {
    if (!pressed || !event.buttons || Math.abs(event.clientX - pressed.clientX) < DRAG_PIXELS) return;
    const [from, to] = dragged(event);
    Object.assign(band.style, { left: shareOf(from, view.range), right: `calc(100% - ${shareOf(to, view.range)})` });
    band.hidden = false;
  });
  lanes.addEventListener("click", (event) => {
    if (!band.hidden) zoom(dragged(event));
    else if (event.detail < 2) {
      timeBeforeClick = view.time;
      seek(timeUnder(event));
    }
    band.hidden = true;
  });
  lanes.addEventListener("dblclick", () => {
    zoom(WHOLE_RUN);
    seek(timeBeforeClick);
  });
}
