// Talking to the server, and what the page knows.

const RETRY_MILLISECONDS = 1500, SILENCE_MILLISECONDS = 6000, TOAST_MILLISECONDS = 10000;
const TOO_MANY_VIEWERS = 1013;

// `site` is as /api/site gives it, `frame` the socket's last message, and `today` /api/today.
const state = {
  site: { revision: -1, zones: [], not_people: [], palette: [INK] },
  frame: { people: [], cameras: {}, fallen: [], following: null },
  today: { counts: [], alerts: [] },
  room: null,
  chosen: 0,
};

const colourOf = (id) => state.site.palette[(id - 1) % state.site.palette.length];

// Throws an Error whose message is for the user.
async function request(path, method = "GET", body = undefined) {
  const options = { method, body: JSON.stringify(body), headers: body && { "Content-Type": "application/json" } };
  const answer = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("The computer that tracks does not answer.");
  });
  if (answer.status === 401) location.reload();
  const value = await answer.json().catch(() => ({ error: `The server said: ${answer.status} ${answer.statusText}` }));
  if (!answer.ok) throw new Error(value.error);
  return value;
}

// For what is asked again and again: the line on health already says if the server is away.
const poll = (path) => request(path).catch(() => undefined);

function setSite(site) {
  if (!site) return;
  state.site = { ...site, zones: withColours(site.zones) };
  showSite();
}

async function edit(method, path, body) {
  const site = await request(path, method, body);
  setSite(site);
  return site;
}

let toastTimer = null;

function toast(text, undo = null) {
  const box = byId("toast"), hide = () => (box.hidden = true);
  box.replaceChildren();
  element("span", text, box);
  if (undo) button("Undo", box, () => (hide(), attempt(undo)));
  button("×", box, hide, "Close");
  box.hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => box.contains(document.activeElement) || hide(), TOAST_MILLISECONDS);
}

const attempt = (action) => action().catch((error) => toast(error.message));

// Each frame is asked for when the last has been drawn, so none queues. A hidden tab still asks,
// for its title to show an alarm, but seldom and for no picture.
function watch({ camera, onOpen, onFrame, onLoss }) {
  const socket = new WebSocket(new URL("api/watch", location.href).href.replace(/^http/, "ws"));
  socket.binaryType = "arraybuffer";
  let timer = null;
  const expect = () => {
    clearTimeout(timer);
    timer = setTimeout(() => lose({}), SILENCE_MILLISECONDS);
  };
  const lose = ({ code }) => {
    clearTimeout(timer);
    socket.onclose = socket.onmessage = socket.onopen = null;
    socket.close();
    onLoss(code === TOO_MANY_VIEWERS ? "Too many people are watching. Waiting for a turn" : "No connection to the computer that tracks. Trying again");
    setTimeout(() => watch({ camera, onOpen, onFrame, onLoss }), RETRY_MILLISECONDS);
  };
  const ask = () => {
    if (socket.readyState !== WebSocket.OPEN) return;
    expect();
    socket.send(document.hidden ? "" : camera());
  };
  socket.onopen = () => (onOpen(), ask());
  socket.onclose = lose;
  socket.onmessage = async ({ data }) => {
    clearTimeout(timer);
    try {
      const bytes = new Uint8Array(data), end = bytes.indexOf("\n".charCodeAt(0));
      const frame = JSON.parse(new TextDecoder().decode(bytes.subarray(0, end)));
      onFrame(frame, frame.picture ? await createImageBitmap(new Blob([bytes.subarray(end + 1)])) : null);
    } finally {
      if (document.hidden) setTimeout(ask, RETRY_MILLISECONDS);
      else ask();
    }
  };
  expect();
}
