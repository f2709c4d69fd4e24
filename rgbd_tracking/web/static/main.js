// Starts the page, and keeps it up to date.

const COUNTS_SECONDS = 5, ROOM_SECONDS = 120, FIRST_ROOM_SAMPLES = 6, HISTORY_SECONDS = 60;
const COUNTS_PAUSE_MILLISECONDS = 300;

const isLiveView = () => !byId("live-view").hidden;
const hasFrames = () => ["ok", "warning"].includes(state.frame.health?.level);
let isLoadingSite = false, isLoadingToday = false, countsRevision = null, roomSamples = 0, roomSights = {};

function showView() {
  const isHistory = location.hash === "#history";
  for (const [name, isShown] of [["live", !isHistory], ["history", isHistory]]) {
    byId(`${name}-view`).hidden = !isShown;
    byId(`${name}-tab`).ariaCurrent = isShown ? "page" : null;
  }
  choose(0);
  if (isHistory) attempt(loadHistory);
  else showZones();
}

async function loadSite() {
  if (isLoadingSite) return;
  isLoadingSite = true;
  setSite(await poll("site"));
  isLoadingSite = false;
}

async function loadToday() {
  if (isLoadingToday) return;
  [isLoadingToday, countsRevision] = [true, state.frame.counts_revision];
  state.today = (await poll("today")) ?? state.today;
  setTimeout(() => (isLoadingToday = false), COUNTS_PAUSE_MILLISECONDS);
  showZones();
  showAlerts(byId("recent-alerts"), state.today.alerts, false);
}

// By half a metre or half a radian since the walls were last asked for, as on a robot.
function haveCamerasMoved() {
  return Object.entries(state.frame.cameras).some(([name, sight]) =>
    !roomSights[name] || sight.some((value, k) => Math.abs(value - roomSights[name][k]) > 0.5));
}

// The walls become clearer with each time that they are asked for.
async function loadRoom() {
  [roomSamples, roomSights] = [roomSamples + 1, state.frame.cameras];
  state.room = (await poll("room")) ?? state.room;
  fitPlan();
  heatPlan.show(null, state.room);
}

function showFrame(frame, bitmap) {
  state.frame = frame;
  if (frame.revision !== state.site.revision && frame.revision !== undefined) loadSite();
  if (frame.counts_revision !== countsRevision && isLiveView() && !document.hidden) loadToday();
  if (hasFrames() && !roomSamples) loadRoom();
  if (bitmap) {
    picture.container.hidden = false;
    picture.show(bitmap, frame.picture.projection);
  }
  picture.container.classList.toggle("stale", !hasFrames());
  extendTrails(frame);
  showHealth(frame.health);
  showHeadline(hasFrames());
  showCameraChoice();
  if (isLiveView()) {
    showZones();
    showPeople();
    drawScene();
  }
  document.body.dataset.stamp = frame.stamp ?? "";
}

function showLoss(summary) {
  showFrame({ ...state.frame, people: [], fallen: [], revision: undefined, health: { level: "stopped", summary } }, null);
  loadSite();  // If the token has changed, this leads to the form for it.
}

function eachSecond(second) {
  if (document.hidden) return;
  fitPlan();
  if (isLiveView() && second % COUNTS_SECONDS === 0) loadToday();
  const isRoomNew = roomSamples < FIRST_ROOM_SAMPLES || haveCamerasMoved();
  if (hasFrames() && second % (isRoomNew ? 2 : ROOM_SECONDS) === 0) loadRoom();
  // Redrawing History would take away the focus, and close its tables.
  const isInUse = byId("charts").querySelector("details[open], :focus");
  const period = byId("days").value === "1" && !shown.ago ? COUNTS_SECONDS : HISTORY_SECONDS;
  if (!isLiveView() && !isInUse && second % period === 0) loadHistory().catch(() => {});
}

async function start() {
  listenToEditor();
  listenToScene();
  listenToHistory();
  byId("following").lastChild.onclick = () => follow(null);
  addEventListener("hashchange", showView);
  await loadSite();
  showView();
  watch({
    camera: () => (isLiveView() ? byId("camera").value : ""),
    onOpen: () => Promise.all([loadSite(), loadToday()]),
    onFrame: showFrame,
    onLoss: showLoss,
  });
  let second = 0;
  setInterval(() => eachSecond(++second), 1000);
}

start();
