// Drawing and changing one line or area, with a mouse, a finger or the keyboard.

const DRAFT_COLOUR = "#1c64d9", KEY_STEP = 0.1, LONG_KEY_STEP = 0.5, WHOLE = -1;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

// { isLine, points, replaces, opener }, or null while nothing is being edited.
let draft = null;
const handles = new Map([[plan, []], [picture, []]]);

const isComplete = () => draft.points.length >= (draft.isLine ? 2 : 3);
const middleOf = (points) => [0, 1].map((k) => points.reduce((sum, point) => sum + point[k], 0) / points.length);
const toMillimetres = (point) => point.map((value) => Math.round(value * 1000) / 1000);

function freeName(stem) {
  let number = 1;
  while (state.site.zones.some(({ name }) => name === `${stem} ${number}`)) number++;
  return `${stem} ${number}`;
}

// A zone without a name is a new one.
function openEditor({ name = null, kind, points = [] }) {
  const isLine = kind === "line";
  draft = { isLine, points: structuredClone(points), replaces: name, opener: document.activeElement };
  byId("zone-name").value = name ?? freeName(isLine ? "Line" : "Area");
  byId("ignore").checked = kind === "ignore";
  byId("ignore-choice").hidden = isLine;
  byId("reverse").hidden = !isLine;
  byId("delete-zone").hidden = name === null;
  choose(0);
  showDraft();
  byId("editor").scrollIntoView({ block: "nearest" });
  // On a phone, the name's focus would bring up a keyboard over the picture.
  if (matchMedia("(pointer: fine)").matches) byId("zone-name").select();
}

function closeEditor() {
  const { opener } = draft;
  draft = null;
  showDraft();
  (opener.isConnected && opener !== document.body ? opener : byId("add-line")).focus({ preventScroll: true });
}

// It stays the same while points are added, or the picture would move under the pointer.
function hintText() {
  const where = picture.container.hidden ? "on the plan" : "on the floor in the picture, or on the plan";
  const marking = draft.isLine ? `Mark its two ends ${where}.` : `Mark its corners in turn ${where}.`;
  const moving = `Drag the points${matchMedia("(pointer: fine)").matches ? ", or use Tab and the arrow keys" : ""}.`;
  const counting = draft.isLine ? " Crossing as the arrow points counts as “in”." : "";
  return `${draft.replaces === null ? `${marking} ` : ""}${moving}${counting}`;
}

function showHint(text, isError = false) {
  Object.assign(byId("hint"), { textContent: text, className: isError ? "error" : "" });
}

function showDraft() {
  byId("editor").hidden = !draft;
  byId("tools").hidden = Boolean(draft);
  byId("scene").className = !draft ? "" : draft.points.length ? "editing" : "editing blank";
  if (draft) {
    byId("save").disabled = byId("reverse").disabled = !isComplete();
    byId("remove-point").disabled = !draft.points.length;
    showHint(hintText());
  }
  for (const [surface, own] of handles) {
    const indices = draft ? [...draft.points.keys(), ...(isComplete() ? [WHOLE] : [])] : [];
    for (const handle of own.splice(0)) handle.remove();
    own.push(...indices.map((index) => makeHandle(surface, index)));
  }
  drawScene();
}

function draftShapes(surface) {
  if (!draft || draft.points.length < 2) return [];
  const kind = draft.isLine ? "line" : byId("ignore").checked ? "ignore" : "polygon";
  return zoneShapes(surface, { kind, points: draft.points, colour: DRAFT_COLOUR }, "", null);
}

// A line's arrow is at its middle, so the handle for the whole is beside that.
function pointOf(index) {
  if (index !== WHOLE) return draft.points[index];
  return draft.isLine ? between(draft.points[0], draft.points[1], 0.3) : middleOf(draft.points);
}

function placeHandles(surface) {
  for (const handle of handles.get(surface)) {
    const pixel = surface.toPixel(pointOf(Number(handle.dataset.index)));
    handle.hidden = !pixel;
    if (pixel) Object.assign(handle.style, { left: `${pixel[0]}px`, top: `${pixel[1]}px` });
  }
}

function moveBy(index, [east, north]) {
  draft.points = draft.points.map(([x, y], k) => (index === WHOLE || k === index ? [x + east, y + north] : [x, y]));
  drawScene();
}

// Only the plan's handles are in the order of Tab, as the arrow keys go by its axes.
function makeHandle(surface, index) {
  const handle = button(index === WHOLE ? "✥" : "", surface.container, null, index === WHOLE ? "Move it all" : `Point ${index + 1}`);
  Object.assign(handle, { className: `handle ${index === WHOLE ? "whole" : ""}`, tabIndex: surface === plan ? 0 : -1 });
  handle.hidden = true;
  handle.dataset.index = index;
  handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
  handle.onpointermove = (event) => {
    const place = handle.hasPointerCapture(event.pointerId) && surface.toWorld(pixelIn(surface.svg, event));
    if (place) moveBy(index, place.map((value, k) => value - pointOf(index)[k]));
  };
  handle.onkeydown = (event) => {
    const isRemoval = ["Delete", "Backspace"].includes(event.key) && index !== WHOLE;
    if (event.altKey || !(event.key in ARROWS || isRemoval || event.key === "Enter")) return;
    event.preventDefault();
    if (isRemoval) removePoint(index);
    else if (event.key === "Enter") byId("editor").requestSubmit();
    else moveBy(index, ARROWS[event.key].map((way) => way * (event.shiftKey ? LONG_KEY_STEP : KEY_STEP)));
  };
  return handle;
}

function removePoint(index) {
  draft.points.splice(index, 1);
  showDraft();
  if (!byId("editor").contains(document.activeElement) || !draft.points.length) byId("add-point").focus();
}

// For the keyboard: the corners of a square in the middle of the plan, then further ones between.
function addPointByButton() {
  const { points } = draft, reach = Math.min(plan.width, plan.height) / plan.scale / 6;
  const [east, north] = [[-1, -1], [1, -1], [1, 1], [-1, 1]][points.length] ?? [];
  const corner = [plan.centre[0] + east * reach, plan.centre[1] + north * reach];
  const further = () => (draft.isLine ? between(points.at(-2), points.at(-1), 1.5) : between(points.at(-1), points[0], 0.5));
  points.push(!isComplete() || (!draft.isLine && points.length === 3) ? corner : further());
  showDraft();
  handles.get(plan)[points.length - 1].focus({ preventScroll: true });
}

// A click adds a point. On a blank draft, a drag draws a whole line or rectangle.
function listenToDrawing(surface) {
  const placeUnder = (event) => (surface === plan || picture.projection) && surface.toWorld(pixelIn(surface.svg, event));
  let start = null, hasDragged = false;
  surface.svg.addEventListener("pointerdown", (event) => {
    [start, hasDragged] = [draft && !draft.points.length && !event.button ? event : null, false];
    if (!start) return;
    event.preventDefault();
    surface.svg.setPointerCapture(event.pointerId);
  });
  surface.svg.addEventListener("pointermove", (event) => {
    const [from, to] = draft && start && event.buttons ? [placeUnder(start), placeUnder(event)] : [];
    if (!from || !to || Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY) < 3 * DRAG_PIXELS) return;
    const corner = (a, b) => placeUnder({ clientX: a.clientX, clientY: b.clientY });
    draft.points = draft.isLine ? [from, to] : [from, corner(event, start), to, corner(start, event)].filter(Boolean);
    hasDragged = true;
    drawScene();
  });
  surface.svg.addEventListener("pointerup", () => hasDragged && draft && showDraft());
  surface.svg.addEventListener("click", (event) => {
    if (!draft) return;
    event.stopImmediatePropagation();
    if (hasDragged) return;
    const place = placeUnder(event);
    if (!place) return showHint("That is not on the floor. Mark a place where feet would be.", true);
    draft.points.push(place);
    showDraft();
  });
}

async function saveDraft(event) {
  event.preventDefault();
  const { isLine, points, replaces } = draft;
  const kind = isLine ? "line" : byId("ignore").checked ? "ignore" : "polygon", name = byId("zone-name").value;
  try {
    await edit("PUT", "zones", { name, kind, points: points.map(toMillimetres), replaces });
  } catch (error) {
    return showHint(error.message, true);
  }
  if (draft) closeEditor();
  toast("Saved, and in effect.");
}

async function deleteDraft() {
  const zone = state.site.zones.find(({ name }) => name === draft.replaces);
  await edit("DELETE", "zones", { name: draft.replaces });
  if (draft) closeEditor();
  toast(`Deleted “${shortened(zone.name)}”. Its counts stay in History.`, () => edit("PUT", "zones", zone));
}

function listenToEditor() {
  byId("add-line").onclick = () => openEditor({ kind: "line" });
  byId("add-area").onclick = () => openEditor({ kind: "polygon" });
  byId("add-point").onclick = addPointByButton;
  byId("remove-point").onclick = () => removePoint(draft.points.length - 1);
  byId("reverse").onclick = () => (draft.points.reverse(), drawScene());
  byId("ignore").onchange = drawScene;
  byId("cancel").onclick = closeEditor;
  byId("delete-zone").onclick = () => attempt(deleteDraft);
  byId("editor").onsubmit = saveDraft;
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") draft ? closeEditor() : choose(0);
  });
  for (const surface of [plan, picture]) listenToDrawing(surface);
}
