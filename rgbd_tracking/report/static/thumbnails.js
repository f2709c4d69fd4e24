// The cameras' pictures.

const thumbnails = new Map();
let shownMoment = null;

function showThumbnails(time) {
  const moments = run.thumbnails;
  const before = lastUntil(moments.length, (index) => moments[index].time, time);
  const [earlier, later] = [moments[before], moments[before + 1]];
  const moment = later && later.time - time < time - earlier.time ? later : earlier;
  if (moment === shownMoment) return;
  shownMoment = moment;
  byId("thumbnail-time").textContent = `at ${timeText(moment.time)}`;
  for (const [name, address] of moment.images) thumbnailOf(name).src = address;
  const shown = new Set(moment.images.map(([name]) => name));
  for (const [name, image] of thumbnails) image.style.visibility = shown.has(name) ? "" : "hidden";
}

function thumbnailOf(name) {
  if (!thumbnails.has(name)) {
    const figure = element("figure", "", byId("thumbnails"));
    const opener = button("", figure, () => enlarge(name), `Enlarge the picture of ${name}`);
    thumbnails.set(name, element("img", "", opener, { alt: name }));
    element("figcaption", name, figure);
    byId("thumbnails").classList.toggle("several", thumbnails.size > 1);
  }
  return thumbnails.get(name);
}

function enlarge(name) {
  const dialog = byId("enlarged");
  Object.assign(dialog.querySelector("img"), { src: thumbnails.get(name).src, alt: name });
  dialog.querySelector("h2").textContent = `${name} at ${timeText(shownMoment.time)}`;
  dialog.onclick = () => dialog.close();
  dialog.showModal();
}
