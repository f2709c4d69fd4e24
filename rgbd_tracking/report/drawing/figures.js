// People and cameras on the plan.

const INK = "#1f2933", CAMERA_REACH = 1.2;

const pixelList = (pixels) => pixels.map(([x, y]) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ");

function lineShape(plan, points, colour, width, more = {}) {
  const pen = { stroke: colour, "stroke-width": width, class: "path", ...more };
  return shape("polyline", { points: pixelList(points.map((point) => plan.toPixel(point))), ...pen });
}

// `trail` is where they have just been. Without `labels`, it is a small dot, for a crowd.
function personShapes(plan, { id, place, colour, trail, isOccluded, isChosen }, labels) {
  const [cx, cy] = plan.toPixel(place), radius = labels ? 7 : 3;
  const dot = { cx, cy, r: radius, stroke: colour, "stroke-width": 2.5, fill: isOccluded ? "#fff" : colour };
  labels?.add(String(id), [cx, cy - radius - 1], { class: "id" });
  return [
    lineShape(plan, trail, colour, 2.5, { class: "path trail", "data-trail": id }),
    ...(isChosen ? [shape("circle", { cx, cy, r: radius + 6, class: "chosen" })] : []),
    shape("circle", { ...dot, class: "person", "data-id": id }),
  ];
}

// The nearest of `people` to a pixel, if they are within a fingertip of it.
function personNear(plan, people, [x, y]) {
  let nearest = null, least = 22;
  for (const person of people) {
    const [left, top] = plan.toPixel(person.place), gap = Math.hypot(left - x, top - y);
    if (gap < least) [nearest, least] = [person, gap];
  }
  return nearest;
}

// `sight` is x, y, the heading and half the field of view.
function cameraShapes(plan, name, [x, y, heading, half], labels) {
  const pixel = (angle, reach) => plan.toPixel([x + reach * Math.cos(angle), y + reach * Math.sin(angle)]);
  const corners = [pixel(0, 0), pixel(heading - half, CAMERA_REACH), pixel(heading + half, CAMERA_REACH)];
  const [left, top] = corners[0];
  labels.add(shortened(name), [left, top + (Math.sin(heading) > 0 ? 22 : -6)], { class: "camera" });
  return [
    shape("polygon", { points: pixelList(corners), fill: `${INK}12`, stroke: `${INK}50` }),
    shape("rect", { x: left - 4, y: top - 4, width: 8, height: 8, fill: INK }),
  ];
}
