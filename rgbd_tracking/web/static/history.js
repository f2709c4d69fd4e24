// Counts, occupancy, stays, the heat map and alerts of a day or of several.

const MAX_TICKS = 8;
const shown = { ago: 0, heat: { cells: [], size: 1 }, requests: 0 };

const heatPlan = new Plan(byId("heat"), () => {
  const labels = heatPlan.labels();
  drawHeat(heatPlan, shown.heat.cells, shown.heat.size, byId("heat-note"));
  const zones = state.site.zones.flatMap((zone) => zoneShapes(heatPlan, zone, shortened(zone.name), labels));
  heatPlan.moving.replaceChildren(...zones, ...labels.shapes);
});

// The date in an ISO time as it stands there, whatever the browser's time zone.
function dayText(time, parts = { weekday: "short", day: "numeric", month: "short" }) {
  return new Date(`${time.slice(0, 10)}T12:00Z`).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" });
}

function slotsOf({ by, periods }) {
  const every = Math.ceil(periods.length / (MAX_TICKS + 1));
  const tickParts = periods.length > 7 ? { day: "numeric", month: "short" } : { weekday: "short" };
  return periods.map((start, index) => {
    const [title, tick] = by === "hour" ? Array(2).fill(start.slice(11, 16)) : [dayText(start), dayText(start, tickParts)];
    return { start, title, tick: index % every ? "" : tick };
  });
}

// For each kind of zone: the bars, as a name and a column, and any further columns of the table.
const CHARTS = {
  line: { bars: [["in", "forward"], ["out", "backward"]], more: [] },
  polygon: { bars: [["visits", "entered"]], more: [["most at once", "peak_occupancy"], ["on average", "mean_occupancy"]] },
  view: { bars: [["most at once", "peak_occupancy"], ["on average", "mean_occupancy"]], more: [] },
};

const tenths = (value) => Math.round(10 * (value ?? 0)) / 10;

function totalOf(rows, column) {
  const sum = (valueOf) => rows.reduce((total, row) => total + valueOf(row), 0);
  if (column === "peak_occupancy") return Math.max(0, ...rows.map((row) => row[column]));
  if (column !== "mean_occupancy") return sum((row) => row[column]);
  return tenths(sum((row) => row[column] * row.seconds) / (sum((row) => row.seconds) || 1));
}

function addChart(rows, slots) {
  const [{ zone, kind }] = rows, { bars, more } = CHARTS[kind], card = element("section", "", byId("charts"));
  const present = state.site.zones.find((each) => each.name === zone && each.kind === kind);
  const colours = [present?.colour ?? "#3e4c59", "#aab4c0"], byStart = new Map(rows.map((row) => [row.local_start, row]));
  const valuesAt = (start, columns) => byStart.has(start) ? columns.map(([, column]) => tenths(byStart.get(start)[column])) : undefined;
  const title = element("h2", kind === "view" ? "People in view" : zone, card), columns = [...bars, ...more];
  if (!present && kind !== "view") element("span", " no longer drawn", title, { className: "note" });
  addTotals(card, columns.map(([name, column], k) => [totalOf(rows, column), name, k < bars.length && colours[k]]));
  addBars(card, slots.map((slot) => ({ ...slot, values: valuesAt(slot.start, bars) })), bars.map(([name], k) => ({ name, colour: colours[k] })));
  const known = slots.filter(({ start }) => byStart.has(start));
  addNumbers(card, ["from", ...columns.map(([name]) => name), "tracked for"], known.map(({ start, title: when }) =>
    [when, ...valuesAt(start, columns), durationText(byStart.get(start).seconds)]));
}

function showCharts(overview) {
  const byZone = new Map(), slots = slotsOf(overview), order = ["line", "polygon", "view"];
  for (const row of overview.counts) {
    const key = `${order.indexOf(row.kind)} ${row.zone}`;
    if (!byZone.has(key)) byZone.set(key, []);
    byZone.get(key).push(row);
  }
  byId("charts").replaceChildren();
  for (const key of [...byZone.keys()].sort()) addChart(byZone.get(key), slots);
  if (!byZone.size) element("section", "Nothing was tracked in this period.", byId("charts"));
}

function showStays({ stays, stay_edges: edges }) {
  const parent = byId("stays"), finished = stays.filter((summary) => summary.finished);
  parent.replaceChildren();
  if (!finished.length) element("p", "No visit to an area ended in this period.", parent, { className: "note" });
  for (const { zone, finished: count, median, mean, longest, histogram } of finished) {
    element("h3", `${zone}: ${counted(count, "finished visit")}`, parent);
    addTotals(parent, [[durationText(median), "typical"], [durationText(mean), "mean"], [durationText(longest), "longest"]]);
    const slots = edges.map((edge, k) => ({
      title: k + 1 < edges.length ? `${timeText(edge, 0)} to ${timeText(edges[k + 1], 0)}` : `${timeText(edge, 0)} or more`,
      tick: k % 2 ? `${timeText(edge, 0)}+` : "", values: [histogram[k]],
    }));
    const colour = state.site.zones.find(({ name }) => name === zone)?.colour ?? "#3e4c59";
    addBars(parent, slots, [{ name: "visits", colour }]);
  }
}

async function loadHistory() {
  const days = Number(byId("days").value), query = `days=${days}&ago=${shown.ago}`, number = ++shown.requests;
  byId("later").disabled = !shown.ago;
  for (const link of byId("downloads").children) link.href = `api/${link.dataset.table}.csv?${query}`;
  const overview = await request(`history?${query}`);
  if (number !== shown.requests) return;
  const [first, last] = [overview.periods[0], overview.periods.at(-1)].map((start) => dayText(start));
  setText(byId("period"), days > 1 ? `${first} to ${last}` : `${["Today, ", "Yesterday, "][shown.ago] ?? ""}${first}`);
  showCharts(overview);
  showStays(overview);
  showAlerts(byId("alerts"), overview.alerts, days > 1);
  shown.heat = overview.heat;
  heatPlan.show(heatExtent(overview.heat.cells, overview.heat.size) ?? plan.extent, state.room);
  byId("history-view").dataset.shown = query;
}

function listenToHistory() {
  const go = (ago) => {
    shown.ago = Math.max(0, ago);
    attempt(loadHistory);
  };
  byId("days").onchange = () => go(0);
  byId("earlier").onclick = () => go(shown.ago + Number(byId("days").value));
  byId("later").onclick = () => go(shown.ago - Number(byId("days").value));
}
