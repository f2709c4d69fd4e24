// The room from above, and the heat map of where time was spent.

const MAX_PATH_POINTS = 30000, MAX_LABELS = 150, TRAIL_SECONDS = 2, HEAT_CELLS = 60;
const CAMERA_DISTANCE = 6;

const topView = new Plan(byId("top-view"), () => {
  topView.still.replaceChildren(...cameraPaths(), ...pathShapes(...framesInRange(), view.chosen));
  drawMoment();
});
topView.moving.id = "moving";

// Everyone who was tracked, and the cameras near them. Zones do not count, as a line may be endless.
function runExtent() {
  const all = [...rows.ids.keys()], tracked = all.filter(isTracked), margin = run.room ? 1 : 0.1;
  const cameras = run.cameras.flatMap(({ poses }) => poses.map((pose) => pose.slice(1, 3)));
  const seen = extentOf((tracked.length || run.room ? tracked : all).map(placeOf), margin);
  if (!seen) return extentOf([...cameras, ...(run.room ? [run.room.low, run.room.high] : [])], 0.6);
  const isNear = (place) => place.every((value, k) => Math.max(seen.low[k] - value, value - seen.high[k]) < CAMERA_DISTANCE);
  const near = extentOf(cameras.filter(isNear), 0.6) ?? seen;
  return extentOf([seen.low, seen.high, near.low, near.high]);
}

function pathShapes(first, last, chosen) {
  const step = Math.ceil((starts[last + 1] - starts[first]) / MAX_PATH_POINTS) || 1;
  const paths = rowsById(first, last, isTracked);
  const opacity = chosen ? 0.15 : Math.max(0.2, Math.min(0.6, 3 / Math.sqrt(paths.size)));
  return [...paths].flatMap(([id, path]) => unbrokenRuns(id, path).map((own) => {
    if (id === chosen) return lineShape(topView, own.map(placeOf), colourOf(id), 3);
    const kept = own.filter((_, index) => index % step === 0 || index === own.length - 1);
    return lineShape(topView, kept.map(placeOf), colourOf(id), 1.5, { opacity });
  }));
}

function cameraPaths() {
  return run.cameras.map(({ poses }) => lineShape(topView, poses.map((pose) => pose.slice(1, 3)), "#7b8794", 1));
}

// As `personShapes` takes them.
function peopleIn(frame) {
  const recent = rowsById(frameAt(times[frame] - TRAIL_SECONDS), frame, isTracked);
  return [...recent].filter(([, life]) => life.frames.at(-1) === frame).map(([id, life]) => ({
    id, place: placeOf(life.rows.at(-1)), colour: colourOf(id), trail: unbrokenRuns(id, life).at(-1).map(placeOf),
    isOccluded: rows.flags[life.rows.at(-1)] & OCCLUDED, isChosen: id === view.chosen,
  }));
}

// Detections that no track took, and rows that were published and then withdrawn.
function untrackedShapes(frame) {
  const shapes = [];
  for (let row = starts[frame]; row < starts[frame + 1]; row++) {
    const id = rows.ids[row], [x, y] = topView.toPixel(placeOf(row));
    if (!id) shapes.push(shape("circle", { cx: x, cy: y, r: 2.5, fill: "#9aa5b1" }));
    else if (!isTracked(row)) {
      shapes.push(shape("path", { d: `M${x - 4} ${y - 4}l8 8m0-8l-8 8`, stroke: colourOf(id), "stroke-width": 2.5 }));
    }
  }
  return shapes;
}

function drawMoment() {
  if (!times.length) return;
  const { frame } = view, time = times[frame], labels = topView.labels(), present = peopleIn(frame);
  const sightAt = (poses) => poses[lastUntil(poses.length, (k) => poses[k][0], time + 1e-3)].slice(1);
  topView.moving.replaceChildren(
    ...groupShapes(topView, frame),
    ...zones.flatMap((zone) => zoneShapes(topView, zone, zoneText(zone, time), labels)),
    ...run.cameras.flatMap(({ name, poses }) => cameraShapes(topView, name, sightAt(poses), labels)),
    ...untrackedShapes(frame),
    ...present.flatMap((person) => personShapes(topView, person, present.length <= MAX_LABELS ? labels : null)),
    ...labels.shapes,
  );
  drawPersonPlan();
}

function listenToTopView(choose) {
  const under = (event) => personNear(topView, peopleIn(view.frame), pixelIn(topView.svg, event));
  topView.svg.addEventListener("click", (event) => {
    const person = under(event);
    if (person) choose(person.id);
  });
  topView.svg.addEventListener("mousemove", (event) => {
    topView.svg.style.cursor = under(event) ? "pointer" : "";
  });
}

const heat = { cells: [], size: 1 };
const heatPlan = new Plan(byId("heat"), () => {
  const labels = heatPlan.labels();
  drawHeat(heatPlan, heat.cells, heat.size, byId("heat-note"));
  heatPlan.moving.replaceChildren(...zones.flatMap((zone) => zoneShapes(heatPlan, zone, zone.label, labels)), ...labels.shapes);
});

function showHeat(first, last) {
  const { low, high } = topView.extent, cells = new Map();
  const size = roundStep(Math.max(high[0] - low[0], high[1] - low[1], LEAST_SPAN) / HEAT_CELLS / 1.5);
  for (let frame = first; frame <= last; frame++) {
    for (let row = starts[frame]; row < starts[frame + 1]; row++) {
      if (!isTracked(row)) continue;
      const middle = placeOf(row).map((value) => (Math.floor(value / size) + 0.5) * size), key = String(middle);
      if (!cells.has(key)) cells.set(key, [...middle, 0]);
      cells.get(key)[2] += endOf(frame) - times[frame];
    }
  }
  Object.assign(heat, { cells: [...cells.values()].filter((cell) => cell[2] > 0), size });
  heatPlan.show(heatExtent(heat.cells, size) ?? topView.extent, run.room);
}
