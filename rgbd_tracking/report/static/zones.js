// The zones' totals, and their counts at a moment.

const zones = withColours(run.zones).map((zone) => ({ ...zone, label: shortened(zone.name) }));

// Entered and left, or forward and backward.
const countsAt = ({ counts }, time) =>
  counts[lastUntil(counts.length, (index) => counts[index][0], time + 1e-3)].slice(1);

function zoneText(zone, time) {
  const [ups, downs] = countsAt(zone, time);
  const count = { polygon: `: ${ups - downs}`, line: `: ${ups} forward, ${downs} back`, ignore: "" };
  return zone.label + count[zone.kind];
}

function listZones() {
  for (const zone of zones) {
    const [ups, downs] = countsAt(zone, duration);
    const remaining = ups > downs ? `, ${ups - downs} still there` : "";
    const visit = downs ? timeText(zone.finished / downs) : "none finished";
    const cells = {
      polygon: [`${ups} entered, ${downs} left${remaining}`, zone.peak, timeText(zone.spent), visit],
      line: [`${ups} forward, ${downs} backward`, "", "", ""],
      ignore: ["nobody is tracked here", "", "", ""],
    };
    tableRow(byId("zones"), [zone.name, ...cells[zone.kind]]).cells[0].style.borderColor = zone.colour;
  }
  byId("zones").hidden = !zones.length;
  byId("zones-note").hidden = zones.length > 0;
}
