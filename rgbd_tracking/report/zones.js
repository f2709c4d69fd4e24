// The zones: their totals, and their outlines and counts in the top view.

const ZONE_COLOURS = ["#0b7285", "#9c36b5", "#c92a2a", "#2b8a3e", "#364fc7", "#a61e4d", "#5c940d"];
const MAX_ZONE_LABEL = 24;
const zones = run.zones.map((zone, index) => ({
  ...zone, colour: zone.kind === "ignore" ? "#7b8794" : ZONE_COLOURS[index % ZONE_COLOURS.length],
  label: [...zone.name].length > MAX_ZONE_LABEL ? `${[...zone.name].slice(0, MAX_ZONE_LABEL).join("")}…` : zone.name,
}));

// Entered and left, or forward and backward.
const countsAt = ({ counts }, time) =>
  counts[lastUntil(counts.length, (index) => counts[index][0], time + 1e-3)].slice(1);

function listZones() {
  for (const zone of zones) {
    const row = element("tr", "", byId("zones").tBodies[0]), [ups, downs] = countsAt(zone, duration);
    element("td", zone.name, row).style.borderColor = zone.colour;
    const stay = ups ? `${(zone.spent / ups).toFixed(1)} s` : "";
    const cells = {
      polygon: [`${ups} entered, ${downs} left`, `${zone.spent.toFixed(1)} s`, stay],
      line: [`${ups} forward, ${downs} backward`, "", ""],
      ignore: ["nobody is tracked here", "", ""],
    };
    for (const text of cells[zone.kind]) element("td", text, row);
  }
  byId("zones").hidden = !zones.length;
  byId("zones-note").hidden = zones.length > 0;
}

function zoneTraces() {
  return zones.map(({ kind, points, colour }) => {
    const ring = kind === "line" ? points : [...points, points[0]];
    return lines(colour, 2, {
      x: ring.map(([x]) => x), y: ring.map(([, y]) => y), hoverinfo: "skip",
      line: { color: colour, width: kind === "line" ? 3 : 2, dash: kind === "ignore" ? "dot" : "solid" },
    });
  });
}

// An arrow across the line's first edge, which points forward.
function forwardArrow([[ax, ay], [bx, by]], colour) {
  const turn = (Math.atan2(by - ay, bx - ax) * 180) / Math.PI;
  return shape("path", {
    d: "M0 12V-16m-6 7l6-7l6 7", fill: "none", stroke: colour, "stroke-width": 2.5,
    transform: `translate(${(ax + bx) / 2} ${(ay + by) / 2}) rotate(${turn})`,
  });
}

function zoneShapes(area, time) {
  return zones.flatMap((zone) => {
    const points = zone.points.map(([x, y]) => [area.x(x), area.y(y)]);
    const [ups, downs] = countsAt(zone, time), top = Math.min(...points.map(([, y]) => y));
    const highest = points.filter(([, y]) => y < top + 1);
    const x = highest.reduce((sum, [each]) => sum + each, 0) / highest.length;
    const count = { polygon: `: ${ups - downs}`, line: `: ${ups} forward, ${downs} back`, ignore: "" };
    const text = zone.label + count[zone.kind];
    return [
      zone.kind === "line"
        ? forwardArrow(points, zone.colour)
        : shape("polygon", { points: points.join(" "), fill: `${zone.colour}14` }),
      shape("text", { x, y: Math.max(12, top - 6), fill: zone.colour, class: "zone" }, text),
    ];
  });
}
