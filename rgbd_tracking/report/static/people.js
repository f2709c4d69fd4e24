// The list of people, their postures, and the chosen one's path and absences.

const STILL_DISTANCE = 1;
const personPlan = new Plan(byId("person-plan"), drawPersonPlan);
let chosenRuns = [];

function listPeople(choose) {
  const percent = (count, person) => `${Math.round((100 * count) / person.frames)}%`;
  for (const person of people.values()) {
    const absent = person.returns ? `${counted(person.returns, "time")}, ${timeText(person.absent)}` : "";
    person.row = tableRow(byId("people"), [
      person.id, timeText(person.first), timeText(person.last), absent, `${person.distance.toFixed(1)} m`,
      percent(person.occluded, person), percent(person.corrected, person),
    ]);
    person.row.cells[0].style.borderColor = colourOf(person.id);
    onChoice(person.row, () => {
      choose(person.id);
      byId("person").scrollIntoView({ block: "nearest" });
    });
  }
  let note = people.size ? "Choose someone to see their path and when they were absent." : "Nobody was tracked.";
  if (run.people.truncated) note += ` These are the ${people.size} longest tracks; tracks.csv has all.`;
  byId("people-note").textContent = note;
}

function listPostures() {
  const table = byId("postures").querySelector("table"), names = run.people.postures;
  table.hidden = !run.people.list.some((person) => person.posture !== "unknown");
  byId("postures").querySelector(".note").hidden = !table.hidden;
  if (table.hidden) return;
  for (const name of ["id", ...names, "changes", "last"]) element("th", name, table.tHead.rows[0]);
  for (const { id, postures, changes, posture } of people.values()) {
    tableRow(table, [id, ...names.map((name) => (postures[name] ? timeText(postures[name]) : "")), changes, posture]);
  }
}

const wholeLife = (id) => rowsById(0, times.length - 1, (row) => rows.ids[row] === id && isTracked(row)).get(id);

// `time` if they are there then. Otherwise a moment when they are seen, with a picture if possible.
function momentWith(id, time) {
  const life = wholeLife(id);
  if (!life || life.frames.includes(frameAt(time))) return time;
  const seen = life.frames.filter((_, index) => !(rows.flags[life.rows[index]] & OCCLUDED));
  const withPicture = new Set(run.thumbnails.map((moment) => frameAt(moment.time)));
  const frames = [seen.filter((frame) => withPicture.has(frame)), seen, life.frames].find((each) => each.length);
  return times[frames[frames.length >> 1]];
}

function showPerson(id, seek) {
  const person = people.get(id), life = person && wholeLife(id);
  for (const each of people.values()) {
    each.row.classList.toggle("chosen", each === person);
    each.row.ariaCurrent = each === person ? "true" : null;
  }
  byId("person").hidden = !person;
  chosenRuns = life ? unbrokenRuns(id, life).map((own) => own.map(placeOf)) : [];
  if (!person) return null;
  byId("person-title").textContent = `Id ${id}, from ${timeText(person.first)} to ${timeText(person.last)}`;
  listAbsences(person, seek);
  adviseOn(person);
  personPlan.isFitted = true;
  personPlan.show(extentOf(chosenRuns.flat(), 1), run.room);
  return drawDescriptor(person);
}

function listAbsences({ absences, returns }, seek) {
  const list = byId("person-absences");
  list.replaceChildren();
  for (const [from, to] of absences) {
    const item = element("li", "Absent from ", list);
    button(timeText(from), item, () => seek(from));
    item.append(" to ");
    button(timeText(to), item, () => seek(to));
  }
  if (!returns) element("li", "Never absent in between.", list);
  if (returns > absences.length) element("li", `And ${returns - absences.length} more.`, list);
}

function adviseOn({ distance, object }) {
  const advice = byId("person-advice");
  advice.hidden = distance > STILL_DISTANCE;
  advice.replaceChildren("This track hardly moved. If it is a thing and not a person, track again with ");
  element("code", `--set "not_people.objects=[${object.join(", ")}]"`, advice);
}

function drawPersonPlan() {
  if (byId("person").hidden) return;
  const labels = personPlan.labels(), colour = colourOf(view.chosen);
  personPlan.still.replaceChildren(...chosenRuns.map((points) => lineShape(personPlan, points, colour, 2)));
  const dots = peopleIn(view.frame).filter(({ isChosen }) => isChosen);
  personPlan.moving.replaceChildren(...dots.flatMap((dot) => personShapes(personPlan, dot, labels)), ...labels.shapes);
}
