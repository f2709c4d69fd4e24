// Who was with whom: the list of groups, and their patches in the top view.

const MAX_LISTED_GROUPS = 500, GROUP_REACH = 0.4, GROUP_COLOUR = "#d97706";

// Each group's spells, in which its members stay the same.
const groups = new Map();
for (const [time, id, members] of run.groups.changes) {
  if (!groups.has(id)) groups.set(id, []);
  const spells = groups.get(id), last = spells[spells.length - 1];
  if (last?.isOpen) Object.assign(last, { to: time, isOpen: false });
  if (members.length) spells.push({ id, members, from: time, to: duration + period, isOpen: true });
}
const spells = [...groups.values()].flat();

function listGroups(go) {
  const length = (spell) => Math.min(spell.to, duration) - spell.from;
  const total = (own) => own.reduce((sum, spell) => sum + length(spell), 0);
  const longest = [...groups.values()].sort((a, b) => total(b) - total(a));
  for (const own of longest.slice(0, MAX_LISTED_GROUPS).sort((a, b) => a[0].id - b[0].id)) {
    const usual = own.reduce((best, spell) => (length(spell) > length(best) ? spell : best));
    const to = Math.min(own[own.length - 1].to, duration);
    const row = tableRow(byId("groups"), [usual.id, timeText(own[0].from), timeText(to), usual.members.join(", ")]);
    onChoice(row, () => go(usual.from + length(usual) / 2));
  }
  byId("groups").hidden = !groups.size;
  const notes = [groups.size ? "Members as they were for longest. Click to go there." : "None."];
  if (groups.size > MAX_LISTED_GROUPS) notes.push(`These are the ${MAX_LISTED_GROUPS} longest.`);
  if (run.groups.until !== null) notes.push(`Those after ${timeText(run.groups.until)} are only in groups.csv.`);
  byId("groups-note").textContent = notes.join(" ");
}

// Andrew's monotone chain.
function hull(points) {
  const half = (sorted) => sorted.reduce((kept, [x, y]) => {
    for (; kept.length > 1; kept.pop()) {
      const [[ax, ay], [bx, by]] = kept.slice(-2);
      if ((bx - ax) * (y - ay) > (by - ay) * (x - ax)) break;
    }
    return [...kept, [x, y]];
  }, []).slice(0, -1);
  points.sort((a, b) => a[0] - b[0] || a[1] - b[1]);
  return [...half(points), ...half(points.reverse())];
}

function groupShapes(plan, frame) {
  const time = times[frame] + 1e-3, places = new Map();
  for (let row = starts[frame]; row < starts[frame + 1]; row++) {
    if (isTracked(row)) places.set(rows.ids[row], plan.toPixel(placeOf(row)));
  }
  const width = Math.max(18, 2 * GROUP_REACH * plan.scale);
  return spells.filter(({ from, to }) => from <= time && time < to).map(({ members }) =>
    shape("polygon", {
      points: hull(members.map((id) => places.get(id)).filter(Boolean)).join(" "),
      class: "group", fill: GROUP_COLOUR, stroke: GROUP_COLOUR, "stroke-width": width,
    }));
}

// How many people are in groups, in each frame.
function groupedCounts() {
  const counts = new Int32Array(times.length + 1);
  const after = (time) => (time <= times[0] + 1e-3 ? 0 : frameAt(time - 1e-3) + 1);
  for (const { from, to, members } of spells) {
    counts[after(from)] += members.length;
    counts[after(to)] -= members.length;
  }
  for (let frame = 1; frame < times.length; frame++) counts[frame] += counts[frame - 1];
  return counts;
}
