// The time slider, the cameras' thumbnails, and what ties the parts together.

const view = { frame: 0, time: 0, chosen: 0, range: [0, duration + period], playing: null };
let shownMoment = null;

function showThumbnails(time) {
  const moments = run.thumbnails;
  const before = lastUntil(moments.length, (index) => moments[index].time, time);
  const [earlier, later] = [moments[before], moments[before + 1]];
  const moment = later && later.time - time < time - earlier.time ? later : earlier;
  if (moment === shownMoment) return;
  shownMoment = moment;
  byId("thumbnail-time").textContent = `at ${clockText(moment.time)}`;
  for (const [name, address] of moment.images) thumbnailOf(name).src = address;
  const shown = new Set(moment.images.map(([name]) => name));
  for (const [name, image] of thumbnails) image.style.visibility = shown.has(name) ? "" : "hidden";
}

const thumbnails = new Map();
function thumbnailOf(name) {
  if (!thumbnails.has(name)) {
    const figure = element("figure", "", byId("thumbnails"));
    thumbnails.set(name, Object.assign(element("img", "", figure), { alt: name }));
    element("figcaption", name, figure);
    byId("thumbnails").classList.toggle("several", thumbnails.size > 1);
  }
  return thumbnails.get(name);
}

function seek(time) {
  view.time = Math.max(0, Math.min(time, duration));
  view.frame = frameAt(view.time);
  byId("time").value = view.frame;
  byId("clock").textContent = `${clockText(times[view.frame])} / ${clockText(duration)}`;
  drawMoving(view.frame);
  drawCursor(times[view.frame]);
  if (run.thumbnails.length) showThumbnails(times[view.frame]);
}

function togglePlay() {
  byId("play").textContent = view.playing ? "Play" : "Pause";
  if (view.playing) {
    view.playing = clearInterval(view.playing);
    return;
  }
  if (view.time >= duration) seek(0);
  let last = performance.now();
  view.playing = setInterval(() => {
    const now = performance.now();
    seek(view.time + ((now - last) / 1000) * Number(byId("speed").value));
    last = now;
    if (view.time >= duration) togglePlay();
  }, 33);
}

const framesInRange = () => view.range.map(frameAt);

// Choosing the same person again shows everyone alike.
async function choose(person) {
  people.get(view.chosen)?.row.classList.remove("chosen");
  view.chosen = person.id === view.chosen ? 0 : person.id;
  people.get(view.chosen)?.row.classList.add("chosen");
  await Promise.all([drawTopView(...framesInRange(), view.chosen), drawDescriptor(person)]);
  const isPresent = person.first <= view.time && view.time <= person.last;
  seek(isPresent ? view.time : (person.first + person.last) / 2);
}

async function zoom(range) {
  view.range = range;
  const frames = framesInRange();
  await Promise.all([
    drawTopView(...frames, view.chosen), drawTimeline(...frames, range),
    drawCounts(...frames, range), drawHeat(...frames),
  ]);
}

function listen() {
  byId("play").onclick = togglePlay;
  byId("time").oninput = () => seek(times[byId("time").value]);
  for (const id of ["top-view", "timeline"]) byId(id).on("plotly_afterplot", () => seek(view.time));
  const whole = [0, duration + period];
  byId("timeline").on("plotly_doubleclick", () => zoom(whole));
  byId("timeline").on("plotly_relayout", (change) => {
    const dragged = ["xaxis.range[0]", "xaxis.range[1]"].some((name) => name in change);
    if (dragged) zoom(byId("timeline").layout.xaxis.range.map((time) => time * secondsPerUnit));
    else if ("xaxis.autorange" in change || "xaxis.range" in change) zoom(whole);
  });
  byId("timeline").addEventListener("click", (event) => {
    const time = event.target.closest(".modebar") ? null : timeUnder(event);
    if (time !== null) seek(time);
  });
}

async function start() {
  byId("cameras").hidden = !run.thumbnails.length;
  byId("time").max = times.length - 1;
  if (run.history.stride > 1) {
    byId("thinning").textContent = `One frame in ${run.history.stride} is shown.`;
  }
  listPeople(choose);
  listGroups((time) => {
    seek(time);
    byId("room").scrollIntoView({ block: "nearest" });
  });
  listZones();
  const described = run.people.list.find((person) => person.histograms);
  await Promise.all([drawStages(), described && drawDescriptor(described)]);
  if (times.length) {
    await zoom(view.range);
    listen();
    // Open on the fullest frame, as the first is often empty.
    const count = (frame) => rows.ids.subarray(starts[frame], starts[frame + 1]).filter(Boolean).length;
    const shown = run.thumbnails.length ? run.thumbnails.map(({ time }) => frameAt(time)) : times.keys();
    seek(times[[...shown].reduce((best, frame) => (count(frame) > count(best) ? frame : best))]);
  }
  document.body.dataset.ready = "true";
}

const ready = start();
