// Bar charts, each with its numbers as a table for those who cannot see or point at it.

// `totals` are [value, words, colour].
function addTotals(parent, totals) {
  const line = element("p", "", parent, { className: "totals" });
  for (const [value, words, colour] of totals) {
    const total = element("span", "", line);
    if (colour) element("i", "", total).style.background = colour;
    element("b", value.toLocaleString("en"), total);
    total.append(` ${words}`);
  }
}

// `slots` are { title, tick, values }, with a value for each of `series`: { name, colour }.
// A slot without values is one of which nothing is known.
function addBars(parent, slots, series) {
  const most = Math.max(1, ...slots.flatMap(({ values }) => values ?? []));
  const step = Math.max(1, roundStep(most / 3)), top = step * Math.ceil(most / step);
  const bars = element("div", "", parent, { className: "bars", ariaHidden: "true" });
  for (let level = step; level <= top; level += step) {
    const line = element("div", "", bars, { className: "level" });
    line.style.bottom = `${(100 * level) / top}%`;
    element("span", level >= 10000 ? `${level / 1000}k` : level, line);
  }
  for (const { title, tick, values } of slots) {
    const slot = element("div", "", bars, { className: values ? "slot" : "slot unknown" });
    slot.title = `${title}: ${values?.map((value, k) => `${value} ${series[k].name}`).join(", ") ?? "not tracked"}`;
    values?.forEach((value, k) => {
      Object.assign(element("i", "", slot).style, { height: `${(100 * value) / top}%`, background: series[k].colour });
    });
    if (tick) element("span", tick, slot);
  }
}

function addNumbers(parent, header, rows) {
  const details = element("details", "", parent);
  element("summary", "Numbers", details);
  const table = element("table", "", element("div", "", details, { className: "list" }));
  const head = table.createTHead().insertRow();
  for (const name of header) element("th", name, head);
  table.createTBody();
  for (const row of rows) tableRow(table, row);
}
