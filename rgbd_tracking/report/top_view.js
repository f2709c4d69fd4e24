// The room from above. Plotly draws what stands still; what moves is a light layer over it.

const MAX_PATH_POINTS = 30000, MAX_LABELS = 150, TRAIL_SECONDS = 2, CAMERA_REACH = 1.2;

function pathTraces(first, last, chosen) {
  const step = Math.ceil((starts[last + 1] - starts[first]) / MAX_PATH_POINTS) || 1;
  const paths = rowsById(first, last, isTracked);
  const opacity = chosen ? 0.15 : Math.max(0.2, Math.min(0.6, 3 / Math.sqrt(paths.size)));
  const hover = () => ({ text: [], hovertemplate: "%{text}<extra></extra>" });
  const traces = run.palette.map((colour) => lines(colour, 1.5, { opacity, ...hover() }));
  const highlight = lines(chosen ? colourOf(chosen) : INK, 3, hover());
  for (const [id, path] of paths) {
    const trace = id === chosen ? highlight : traces[colourIndex(id)];
    path.rows.forEach((row, index) => {
      const frame = path.frames[index];
      const isEnd = path.frames[index + 1] !== frame + 1;
      if (isEnd || path.frames[index - 1] !== frame - 1 || id === chosen || index % step === 0) {
        trace.x.push(rows.x[row]);
        trace.y.push(rows.y[row]);
        trace.text.push(`id ${id} at ${clockText(times[frame])}`);
      }
      if (isEnd) for (const column of [trace.x, trace.y, trace.text]) column.push(null);
    });
  }
  return [...traces, highlight];
}

function cameraPathTraces() {
  return run.cameras.map(({ poses }) => lines("#7b8794", 1, {
    x: poses.map((pose) => pose[1]), y: poses.map((pose) => pose[2]), hoverinfo: "skip",
  }));
}

// Two unseen corners that make the view hold every row and camera, whichever paths are shown.
const extentTrace = (() => {
  const x = [Infinity, -Infinity], y = [Infinity, -Infinity];
  const include = (east, north, margin) => {
    x[0] = Math.min(x[0], east - margin); x[1] = Math.max(x[1], east + margin);
    y[0] = Math.min(y[0], north - margin); y[1] = Math.max(y[1], north + margin);
  };
  const margin = run.room ? 1 : 0.1, anyone = rows.ids.some((id) => id > 0);
  rows.ids.forEach((id, row) => (id || !anyone) && include(rows.x[row], rows.y[row], margin));
  for (const { poses } of run.cameras) for (const pose of poses) include(pose[1], pose[2], 0.6);
  if (run.room && !anyone) for (const end of [run.room.low, run.room.high]) include(...end, 0);
  return { type: "scatter", mode: "markers", x, y, opacity: 0, hoverinfo: "skip" };
})();

function roomImages() {
  if (!run.room) return [];
  const { image, low, high } = run.room;
  return [{
    source: image, xref: "x", yref: "y", x: low[0], y: high[1], sizex: high[0] - low[0],
    sizey: high[1] - low[1], sizing: "stretch", layer: "below",
  }];
}

function drawTopView(first, last, chosen) {
  const paths = [...cameraPathTraces(), ...pathTraces(first, last, chosen)];
  return plot("top-view", [extentTrace, ...paths, ...zoneTraces()], {
    xaxis: axis("x (m)"), yaxis: axis("y (m)", { scaleanchor: "x" }),
    images: roomImages(), uirevision: "kept", hovermode: "closest",
  });
}

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(byId("moving").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function cameraShapes(area, time) {
  return run.cameras.flatMap(({ name, poses }) => {
    const [, x, y, heading, half] = poses[lastUntil(poses.length, (k) => poses[k][0], time + 1e-3)];
    const point = (angle, reach) =>
      [area.x(x + reach * Math.cos(angle)), area.y(y + reach * Math.sin(angle))];
    const corners = [point(0, 0), ...[-half, half].map((a) => point(heading + a, CAMERA_REACH))];
    const [left, top] = corners[0];
    return [
      shape("polygon", { points: corners.join(" "), fill: `${INK}18`, stroke: `${INK}70` }),
      shape("rect", { x: left - 4, y: top - 4, width: 8, height: 8, fill: INK }),
      shape("text", { x: left, y: top + (Math.sin(heading) > 0 ? 18 : -9), class: "camera" }, name),
    ];
  });
}

function rowShapes(area, row, trail, labelled) {
  const id = rows.ids[row], x = area.x(rows.x[row]), y = area.y(rows.y[row]);
  if (!id) return [shape("circle", { cx: x, cy: y, r: 2.5, fill: "#9aa5b1" })];
  const stroke = colourOf(id), pen = { stroke, "stroke-width": 2.5, fill: "none" };
  if (!isTracked(row)) return [shape("path", { d: `M${x - 4} ${y - 4}l8 8m0-8l-8 8`, ...pen })];
  const points = trail.rows.map((past) => [area.x(rows.x[past]), area.y(rows.y[past])]).join(" ");
  const fill = rows.flags[row] & OCCLUDED ? "#fff" : stroke;
  return [
    shape("polyline", { points, ...pen }),
    shape("circle", { cx: x, cy: y, r: labelled ? 6 : 3, ...pen, fill, class: "person" }),
    ...(labelled ? [shape("text", { x, y: y - 11, class: "id" }, id)] : []),
  ];
}

function drawMoving(frame) {
  const area = areaOf("top-view"), layer = byId("moving");
  for (const side of ["left", "top", "width", "height"]) layer.style[side] = `${area[side]}px`;
  const trails = rowsById(frameAt(times[frame] - TRAIL_SECONDS), frame, isTracked);
  const shapes = [
    ...groupShapes(area, frame), ...zoneShapes(area, times[frame]), ...cameraShapes(area, times[frame]),
  ];
  for (let row = starts[frame + 1] - 1; row >= starts[frame]; row--) {
    shapes.push(...rowShapes(area, row, trails.get(rows.ids[row]), trails.size <= MAX_LABELS));
  }
  layer.replaceChildren(...shapes);
}
