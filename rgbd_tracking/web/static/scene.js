// People, zones and cameras, on the picture and on the plan.

const TRAIL_SECONDS = 3, MAX_LABELLED = 150, EXTENT_SECONDS = 120, ROOM_REACH = 9, ZONE_REACH = 14;

const plan = new Plan(byId("plan"), drawPlan);
const picture = new CameraView(byId("picture"), drawPicture);
let trails = new Map();
const pastExtents = [];

const placeOf = ({ x, y }) => [x, y];
const isHighlighted = (id) => id === state.chosen || id === state.frame.following;

// Whoever is absent from a frame loses their trail.
function extendTrails({ stamp, people }) {
  trails = new Map(people.map((person) => {
    const recent = (trails.get(person.id) ?? []).filter(([then]) => then < stamp && stamp - then < TRAIL_SECONDS);
    return [person.id, [...recent, [stamp, placeOf(person)]]];
  }));
}

// The cameras, the room near them and the people of the last minutes; never the zones.
function wantedExtent() {
  const cameras = extentOf(Object.values(state.frame.cameras), 0.5), { room } = state;
  const corners = [...pastExtents, cameras].filter(Boolean).flatMap(({ low, high }) => [low, high]);
  if (room && cameras) {
    const near = (corner) => corner.map((value, k) =>
      Math.max(cameras.low[k] - ROOM_REACH, Math.min(value, cameras.high[k] + ROOM_REACH)));
    corners.push(near(room.low), near(room.high));
  }
  return extentOf(corners);
}

// Once a second. The view only moves when it has to, and never while someone draws on it.
function fitPlan() {
  pastExtents.push(extentOf(state.frame.people.map(placeOf), 0.6));
  if (pastExtents.length > EXTENT_SECONDS) pastExtents.shift();
  const wanted = wantedExtent(), shown = plan.extent;
  const area = ({ low, high }) => (high[0] - low[0]) * (high[1] - low[1]);
  const fits = wanted && area(wanted) > 0.6 * area(shown)
    && [0, 1].every((k) => wanted.low[k] > shown.low[k] - 0.4 && wanted.high[k] < shown.high[k] + 0.4);
  const extent = fits || draft ? null : wanted;
  if (extent || plan.room !== state.room) plan.show(extent, state.room);
}

function zoneLabel({ name, kind }) {
  const counts = countsOf({ name, kind });
  return shortened(name) + { line: `: ${counts.forward} in, ${counts.backward} out`, polygon: "", ignore: "" }[kind];
}

function siteShapes(surface, labels) {
  const zones = state.site.zones.filter(({ name }) => name !== draft?.replaces);
  const crosses = state.site.not_people.map(([x, y, height]) => surface.toPixel([x, y, height / 2])).filter(Boolean);
  return [
    ...zones.flatMap((zone) => zoneShapes(surface, zone, zoneLabel(zone), labels)),
    ...crosses.flatMap(([x, y]) => {
      const d = `M${x - 6} ${y - 6}l12 12m0-12l-12 12`;
      labels.add("not a person", [x, y - 8], { fill: "#56626f" });
      return [shape("path", { d, class: "halo" }), shape("path", { d, class: "marked" })];
    }),
    ...draftShapes(surface),
  ];
}

function dotShapes(person, labels) {
  const { id, observed, fallen } = person, place = placeOf(person), [cx, cy] = plan.toPixel(place);
  const trail = (trails.get(id) ?? []).map(([, each]) => each);
  const dot = { id, place, trail, colour: colourOf(id), isOccluded: !observed, isChosen: isHighlighted(id) };
  const ring = fallen ? [shape("circle", { cx, cy, r: 20, class: "down" })] : [];
  return [...ring, ...personShapes(plan, dot, labels)];
}

function drawPlan() {
  if (!plan.width) return;
  const { people, cameras } = state.frame, labels = plan.labels();
  plan.moving.replaceChildren(
    ...siteShapes(plan, labels),
    ...Object.entries(cameras).flatMap(([name, sight]) => cameraShapes(plan, name, sight, labels)),
    ...people.flatMap((person) => dotShapes(person, people.length <= MAX_LABELLED ? labels : null)),
    ...labels.shapes,
  );
  placeHandles(plan);
}

function drawPicture() {
  if (!picture.width || !picture.projection) return;
  const labels = picture.labels(), shapes = siteShapes(picture, labels);
  for (const person of state.frame.people) {
    const { id, observed, fallen } = person, box = picture.boxOf(person);
    if (!box) continue;
    const classes = fallen ? "down" : `box ${observed ? "" : "hidden"} ${isHighlighted(id) ? "chosen" : ""}`;
    shapes.push(shape("rect", { ...box, rx: 8, stroke: colourOf(id), class: classes, "data-id": id }));
    const middle = (Math.max(box.x, 0) + Math.min(box.x + box.width, picture.width)) / 2;
    labels.add(fallen ? `${id} is down` : String(id), [middle, Math.max(box.y, 0) - 1], { class: "id" });
  }
  picture.moving.replaceChildren(...shapes, ...labels.shapes);
  placeHandles(picture);
}

function drawScene() {
  drawPlan();
  drawPicture();
}

function personAt(surface, pixel) {
  const { people } = state.frame;
  if (surface === picture) return picture.personAt(people, pixel);
  return personNear(plan, people.map((person) => ({ ...person, place: placeOf(person) })), pixel);
}

function distanceToEdge([x, y], [a, b]) {
  const [east, south] = [b[0] - a[0], b[1] - a[1]];
  const share = ((x - a[0]) * east + (y - a[1]) * south) / (east ** 2 + south ** 2 || 1);
  return lengthOf([[x, y], between(a, b, Math.max(0, Math.min(1, share)))]);
}

function zoneAt(surface, pixel) {
  return state.site.zones.find(({ points, kind }) =>
    edgesOf(surface.outline(points, kind !== "line")).some((edge) => distanceToEdge(pixel, edge) < ZONE_REACH));
}

// A click chooses a person, or else starts to edit a zone.
function listenToScene() {
  for (const surface of [plan, picture]) {
    const under = (event) => {
      if (draft || (surface === picture && !picture.projection)) return {};
      const pixel = pixelIn(surface.svg, event), person = personAt(surface, pixel);
      return { person, zone: !person && zoneAt(surface, pixel) };
    };
    surface.svg.addEventListener("click", (event) => {
      const { person, zone } = under(event);
      choose(person?.id ?? 0);
      if (zone) openEditor(zone);
    });
    surface.svg.addEventListener("mousemove", (event) => {
      const { person, zone } = under(event);
      surface.svg.style.cursor = person || zone ? "pointer" : "";
    });
  }
}
