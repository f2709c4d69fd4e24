// Lines and polygons, on the plan or on a camera's picture.

const ZONE_COLOURS = ["#0b7285", "#9c36b5", "#c92a2a", "#2b8a3e", "#364fc7", "#a61e4d", "#5c940d"];

const between = (a, b, share) => a.map((value, k) => value + share * (b[k] - value));

// By their names, so that adding one seldom changes another's. They differ while colours last.
function withColours(zones) {
  const taken = new Set(), count = ZONE_COLOURS.length;
  return zones.map((zone) => {
    if (zone.kind === "ignore") return { ...zone, colour: "#616e7c" };
    let index = [...zone.name].reduce((sum, letter) => (sum * 31 + letter.codePointAt(0)) % count, 0);
    while (taken.has(index) && taken.size < count) index = (index + 1) % count;
    taken.add(index);
    return { ...zone, colour: ZONE_COLOURS[index] };
  });
}

// The part of an edge that is on the surface, or null (Liang and Barsky).
function clipped({ width, height }, a, b) {
  let from = 0, to = 1;
  for (const [k, size] of [width, height].entries()) {
    const step = b[k] - a[k];
    if (!step && (a[k] < 0 || a[k] > size)) return null;
    if (!step) continue;
    const [enters, leaves] = [-a[k] / step, (size - a[k]) / step].sort((p, q) => p - q);
    [from, to] = [Math.max(from, enters), Math.min(to, leaves)];
  }
  return from < to ? [between(a, b, from), between(a, b, to)] : null;
}

const edgesOf = (runs) => runs.flatMap((run) => run.slice(1).map((end, index) => [run[index], end]));
const lengthOf = ([a, b]) => Math.hypot(b[0] - a[0], b[1] - a[1]);

// Across an edge, to its left. No surface mirrors the floor, so that is forward.
function forwardArrow([a, b], colour) {
  const turn = (Math.atan2(b[1] - a[1], b[0] - a[0]) * 180) / Math.PI;
  const place = { d: "M0 12V-16m-6 7l6-7l6 7", transform: `translate(${between(a, b, 0.5).join(" ")}) rotate(${turn})` };
  return [shape("path", { ...place, class: "halo" }), shape("path", { ...place, class: "arrow", stroke: colour })];
}

// The arrow and the label go on the part that can be seen.
function zoneShapes(surface, { kind, points, colour }, text, labels) {
  const runs = surface.outline(points, kind !== "line");
  const seen = edgesOf(runs).map(([a, b]) => clipped(surface, a, b)).filter(Boolean);
  const d = runs.map((run) => `M${pixelList(run)}`).join("");
  const shapes = [
    shape("path", { d, class: "halo" }),
    shape("path", { d, class: `zone ${kind}`, stroke: colour, fill: kind === "line" ? "none" : `${colour}20` }),
  ];
  if (!seen.length) return shapes;
  const middles = seen.map(([a, b]) => between(a, b, 0.5));
  let anchor = middles.reduce((highest, each) => (each[1] < highest[1] ? each : highest));
  if (kind === "line") {
    const longest = seen.reduce((best, edge) => (lengthOf(edge) > lengthOf(best) ? edge : best));
    const [x, y] = between(...longest, 0.5);
    shapes.push(...forwardArrow(longest, colour));
    labels?.reserve(x - 14, y - 14, 28, 28);
    anchor = longest[0][1] < longest[1][1] ? longest[0] : longest[1];
  }
  labels?.add(text, [anchor[0], anchor[1] - 4], { fill: colour, class: "name" });
  return shapes;
}
