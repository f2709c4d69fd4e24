// Making HTML and SVG elements. Users' text goes in as text, never as markup.

const byId = (id) => document.getElementById(id);

function element(tag, text, parent, properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  made.textContent = text;
  parent?.append(made);
  return made;
}

function button(text, parent, onclick, label = "") {
  const made = element("button", text, parent, { type: "button", onclick });
  if (label) made.ariaLabel = made.title = label;
  return made;
}

function shape(tag, attributes = {}, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function tableRow(table, cells) {
  const row = element("tr", "", table.tBodies[0]);
  for (const text of cells) element("td", text, row);
  return row;
}

// Makes a table's row act as a button. Every other key keeps its usual effect.
function onChoice(row, act) {
  row.tabIndex = 0;
  row.addEventListener("click", act);
  row.addEventListener("keydown", (event) => {
    if (event.target !== row || !["Enter", " "].includes(event.key)) return;
    event.preventDefault();
    act();
  });
}

// Where a pointer or a touch is, in pixels from an element's top left corner.
function pixelIn(target, { clientX, clientY }) {
  const box = target.getBoundingClientRect();
  return [clientX - box.left, clientY - box.top];
}
