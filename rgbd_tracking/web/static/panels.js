// Health, alarms, and the lists beside the live view.

const MAX_LISTED_PEOPLE = 50, WALKING_SPEED = 0.35;

// Text that is set again would be read out again, and could not be selected.
function setText(target, text) {
  if (target.textContent !== text) target.textContent = text;
}

// Keeps an item for each key, and leaves those that stay in place, with any focus they have.
function syncList(list, values, keyOf, create, update = () => {}) {
  const wanted = new Map(values.map((value) => [String(keyOf(value)), value]));
  for (const item of [...list.children]) if (!wanted.has(item.dataset.key)) item.remove();
  [...wanted].forEach(([key, value], index) => {
    let item = [...list.children].find((each) => each.dataset.key === key);
    if (!item) {
      item = list.insertBefore(element("li", ""), list.children[index] ?? null);
      item.dataset.key = key;
      create(item, value);
    }
    update(item, value);
  });
}

const syncTexts = (list, texts) => syncList(list, texts, (text) => text, setText);

function addWords(item, title) {
  const words = element("div", "", item);
  element("b", title, words);
  element("span", "", words, { className: "count" });
}

function addAdvice(item, { headline, action }) {
  element("b", `${headline}. `, item);
  element("span", action, item);
  const details = element("details", "", item);
  element("summary", "Details", details);
  element("p", "", details);
}

function showHealth({ level, summary, advice = [], notes = [] }) {
  byId("health").dataset.level = level;
  setText(byId("health"), summary);
  byId("problems").hidden = !advice.length;
  syncList(byId("problems"), advice, ({ headline }) => headline, addAdvice, (item, { details }) =>
    setText(item.querySelector("details p"), details.join("\n")));
  const { source, file } = state.site;
  syncTexts(byId("notes"), [...(source ? [`Tracking ${source}`, `Lines, areas and marks are saved in ${file}`] : []), ...notes]);
}

// With `isKnown` false there are no frames, which is not the same as nobody.
function showHeadline(isKnown) {
  const { people, fallen } = state.frame;
  setText(byId("now"), isKnown ? String(people.length) : "–");
  setText(byId("now-words"), `${people.length === 1 ? "person" : "people"} in view`);
  byId("alarm").hidden = !fallen.length;
  setText(byId("alarm"), fallen.map((id) => `Person ${id} has fallen and is still down.`).join(" "));
  document.title = `${fallen.length ? "⚠ Someone has fallen" : isKnown ? `${people.length} in view` : "Not tracking"} · rgbd_tracking`;
}

function countsOf({ name, kind }) {
  const none = { forward: 0, backward: 0, entered: 0, peak_occupancy: 0 };
  return state.today.counts.find((row) => row.zone === name && row.kind === kind) ?? none;
}

// By the even-odd rule.
function isInside([x, y], points) {
  const crossed = edgesOf([[...points, points[0]]]).filter(([[ax, ay], [bx, by]]) =>
    ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay));
  return crossed.length % 2 === 1;
}

function zoneSummary(zone) {
  const { forward, backward, entered, peak_occupancy: peak } = countsOf(zone);
  if (zone.kind === "ignore") return "Nobody is tracked here";
  if (zone.kind === "line") return `${forward} in, ${backward} out`;
  const now = state.frame.people.filter((person) => isInside(placeOf(person), zone.points)).length;
  return `${hasFrames() ? now : "–"} now, ${counted(entered, "visit")}, ${peak} at most`;
}

function showZones() {
  byId("no-zones").hidden = state.site.zones.length > 0;
  syncList(byId("zones"), state.site.zones, ({ name }) => name, (item, { name }) => {
    addWords(item, name);
    button("Edit", item, () => openEditor(state.site.zones.find((zone) => zone.name === name)), `Edit ${name}`);
  }, (item, zone) => {
    item.style.borderColor = zone.colour;
    setText(item.querySelector(".count"), zoneSummary(zone));
  });
}

function activityOf({ fallen, observed, posture, vx, vy }) {
  if (fallen) return "has fallen";
  if (!observed) return "hidden";
  if (Math.hypot(vx, vy) > WALKING_SPEED) return "walking";
  return posture === "unknown" ? "still" : posture;
}

const follow = (id) => attempt(() => edit("PUT", "following", { id }));
const unmark = (object) => edit("DELETE", "not-people", { object });

async function mark(id) {
  const { marked } = await edit("PUT", "not-people", { id });
  choose(0);
  toast("That thing will no longer be counted. People who go there still are.", () => unmark(marked));
}

function addPersonButtons(parent, id) {
  button("Follow", parent, () => follow(id === state.frame.following ? null : id), `Follow person ${id}`).className = "follow";
  button("Not a person", parent, () => attempt(() => mark(id)), `Not a person: stop counting number ${id}`);
}

function choose(id) {
  state.chosen = id;
  const bar = byId("chosen");
  bar.hidden = !id;
  bar.replaceChildren();
  if (id) {
    element("b", `Person ${id}`, bar);
    addPersonButtons(bar, id);
    button("×", bar, () => choose(0), "Close");
  }
  showPeople();
  drawScene();
}

function showPeople() {
  const { people, following } = state.frame;
  syncList(byId("people"), people.slice(0, MAX_LISTED_PEOPLE), ({ id }) => id, (item, { id }) => {
    addWords(item, `Person ${id}`);
    addPersonButtons(item, id);
  }, (item, person) => {
    item.style.borderColor = colourOf(person.id);
    item.classList.toggle("chosen", person.id === state.chosen);
    item.querySelector(".follow").ariaPressed = person.id === following;
    setText(item.querySelector(".count"), `${activityOf(person)}, ${timeText(Math.floor(person.age), 0)}`);
  });
  byId("chosen").querySelector(".follow")?.setAttribute("aria-pressed", state.chosen === following);
  const unlisted = people.length - MAX_LISTED_PEOPLE, isLost = !people.some(({ id }) => id === following);
  setText(byId("people-note"), unlisted > 0 ? `And ${unlisted} more.` : people.length ? "" : hasFrames() ? "Nobody." : "Not known.");
  byId("following").hidden = !following;
  setText(byId("following").firstChild, `Following person ${following}${isLost ? ", who is not in view" : ""}.`);
}

function showMarked() {
  byId("marked-part").hidden = !state.site.not_people.length;
  syncList(byId("marked"), state.site.not_people, String, (item, object) => {
    const [x, y, height] = object.map((value) => value.toFixed(1));
    addWords(item, `A thing ${height} m high`);
    setText(item.querySelector(".count"), `at x ${x} m, y ${y} m`);
    button("Undo", item, () => attempt(() => unmark(object)), `Undo: track the thing at x ${x} m, y ${y} m again`);
  });
}

// Times are the tracking computer's, wherever the browser is.
function showAlerts(list, alerts, withDate) {
  const words = { fallen: "fell", recovered: "got up again" };
  syncList(list, alerts.length ? alerts : [{ id: "none" }], ({ id }) => id, (item, { alert, local_time: time, track_id: id }) => {
    const when = alert && `${withDate ? `${dayText(time)}, ` : ""}${time.slice(11, 16)}`;
    Object.assign(item, { textContent: alert ? `${when}: person ${id} ${words[alert]}` : "None.", className: alert ?? "note" });
  });
}

function showCameraChoice() {
  const names = Object.keys(state.frame.cameras), select = byId("camera");
  if (names.length && String(names) !== String([...select.options].map(({ value }) => value))) {
    const wanted = [select.value, state.site.first_camera].find((name) => names.includes(name));
    select.replaceChildren(...names.map((name) => new Option(name, name, false, name === wanted)));
  }
  select.hidden = names.length < 2;
}

function showSite() {
  byId("privacy").hidden = !state.site.privacy;
  if (state.site.privacy) picture.container.hidden = true;
  showZones();
  showMarked();
  drawScene();
}
