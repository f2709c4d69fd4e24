// The time slider, and what ties the parts together.

const WHOLE_RUN = [0, duration + period];
const view = { frame: 0, time: 0, chosen: 0, range: WHOLE_RUN, playing: null };
const framesInRange = () => view.range.map(frameAt);

// A zoomed timeline moves along, so that the cursor stays on it.
function seek(time) {
  view.time = Math.max(0, Math.min(time, duration));
  view.frame = frameAt(view.time);
  const shown = times[view.frame], [from, to] = view.range;
  if (view.time < from || view.time > to) zoomAround(view.time, to - from);
  byId("time").value = view.frame;
  byId("time").ariaValueText = timeText(shown, 2);
  byId("clock").textContent = `${timeText(shown, 2)} / ${timeText(duration, 2)}`;
  drawMoment();
  drawCursor(Math.max(shown, view.range[0]), view.range);
  if (run.thumbnails.length) showThumbnails(shown);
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

// Choosing the same person again shows everyone alike.
function choose(id) {
  view.chosen = id === view.chosen ? 0 : id;
  if (view.chosen) seek(momentWith(id, view.time));
  topView.update();
  return showPerson(view.chosen, seek);
}

function zoomAround(time, span) {
  const from = Math.max(0, Math.min(time - span / 2, WHOLE_RUN[1] - span));
  return zoom([from, Math.min(from + span, WHOLE_RUN[1])]);
}

async function zoom([from, to]) {
  view.range = [from, Math.max(to, from + period)];
  const frames = framesInRange();
  byId("zoom-out").disabled = byId("zoom-all").disabled = to - from >= WHOLE_RUN[1];
  seek(Math.max(from, Math.min(view.time, to)));
  topView.update();
  showHeat(...frames);
  await Promise.all([drawTimeline(...frames, view.range), drawCounts(...frames, view.range)]);
  coverTimeline();
}

function listen() {
  const span = () => view.range[1] - view.range[0];
  byId("play").onclick = togglePlay;
  byId("time").oninput = () => seek(times[byId("time").value]);
  byId("zoom-in").onclick = () => zoomAround(view.time, span() / 2);
  byId("zoom-out").onclick = () => zoomAround(view.time, 2 * span());
  byId("zoom-all").onclick = () => zoom(WHOLE_RUN);
  byId("timeline").on("plotly_afterplot", coverTimeline);
  listenToTimeline(view, seek, zoom);
  listenToTopView(choose);
}

// The first frame is often empty.
function fullestFrame() {
  const count = (frame) => rows.ids.subarray(starts[frame], starts[frame + 1]).filter(Boolean).length;
  const shown = run.thumbnails.length ? run.thumbnails.map(({ time }) => frameAt(time)) : times.keys();
  return [...shown].reduce((best, frame) => (count(frame) > count(best) ? frame : best));
}

async function start() {
  byId("length").textContent = timeText(duration);
  byId("cameras").hidden = !run.thumbnails.length;
  byId("time").max = times.length - 1;
  if (run.history.stride > 1) {
    byId("thinning").textContent = `One frame in ${run.history.stride} is shown.`;
  }
  listPeople(choose);
  listPostures();
  listGroups((time) => {
    seek(time);
    byId("room").scrollIntoView({ block: "nearest" });
  });
  listZones();
  const described = run.people.list.find((person) => person.histograms);
  await Promise.all([drawStages(), described && drawDescriptor(described)]);
  if (times.length) {
    topView.show(runExtent(), run.room);
    await zoom(WHOLE_RUN);
    listen();
    seek(times[fullestFrame()]);
  }
  document.body.dataset.ready = "true";
}

const ready = start();
