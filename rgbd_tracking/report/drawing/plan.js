// The floor from above, with a grid in metres.
//
// What is drawn on it takes a "surface": anything with `width`, `height`, `toPixel(point)`,
// `outline(points, isClosed)` and `labels()`. The live page's camera picture is another.
// One finger and the wheel scroll the page, as anywhere else. Two fingers, Ctrl with the wheel,
// the buttons and the keys + and - zoom; the mouse drags.

const ZOOM_STEP = 1.5, LEAST_SPAN = 0.5, DRAG_PIXELS = 4;

// The box round some points, as { low, high }. Null if there are none.
function extentOf(points, margin = 0) {
  const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
  for (const point of points) {
    for (const k of [0, 1]) {
      low[k] = Math.min(low[k], point[k] - margin);
      high[k] = Math.max(high[k], point[k] + margin);
    }
  }
  return low[0] <= high[0] ? { low, high } : null;
}

class Plan {
  // `redraw` is called whenever the view has changed. It fills the layers `still` and `moving`.
  constructor(container, redraw) {
    Object.assign(this, { container, redraw, width: 0, height: 0, centre: [0, 0], scale: 50 });
    this.extent = { low: [-3, -3], high: [3, 3] };
    this.room = null;
    this.isFitted = true;
    this.svg = shape("svg", { tabindex: 0, role: "group", "aria-label": container.dataset.label });
    [this.floor, this.still, this.moving] = ["floor", "still", "moving"].map((name) =>
      this.svg.appendChild(shape("g", { class: name })));
    container.classList.add("surface");
    container.append(this.svg);
    const buttons = element("div", "", container, { className: "zoom" });
    button("+", buttons, () => this.zoom(ZOOM_STEP), "Zoom in");
    button("−", buttons, () => this.zoom(1 / ZOOM_STEP), "Zoom out");
    button("Fit", buttons, () => this.fit(), "Fit to the people");
    this.listenToMouse();
    this.listenToFingers();
    this.svg.addEventListener("keydown", (event) => this.onKey(event));
    new ResizeObserver(() => this.update()).observe(container);
  }

  toPixel([x, y]) {
    return [
      this.width / 2 + (x - this.centre[0]) * this.scale,
      this.height / 2 - (y - this.centre[1]) * this.scale,
    ];
  }

  toWorld([left, top]) {
    return [
      this.centre[0] + (left - this.width / 2) / this.scale,
      this.centre[1] - (top - this.height / 2) / this.scale,
    ];
  }

  outline(points, isClosed) {
    return [(isClosed ? [...points, points[0]] : points).map((point) => this.toPixel(point))];
  }

  // With the buttons and the grid's numbers kept clear.
  labels() {
    const labels = new Labels(this);
    labels.reserve(this.width - 132, 0, 132, 46);
    labels.reserve(0, this.height - 16, this.width, 16);
    return labels;
  }

  // `room` is a picture of the walls and furniture: { image, low, high }.
  // The view follows `extent` until the user moves it.
  show(extent, room = this.room) {
    Object.assign(this, { extent: extent ?? this.extent, room });
    this.update();
  }

  fit() {
    this.isFitted = true;
    this.update();
  }

  zoom(factor, about = [this.width / 2, this.height / 2]) {
    const fixed = this.toWorld(about);
    this.scale = Math.max(0.01, Math.min(this.scale * factor, 5000));
    const [left, top] = this.toPixel(fixed);
    this.pan(about[0] - left, about[1] - top);
  }

  pan(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.isFitted = false;
    this.update();
  }

  update() {
    [this.width, this.height] = [this.container.clientWidth, this.container.clientHeight];
    if (!this.width || !this.height) return;
    if (this.isFitted) {
      const { low, high } = this.extent, span = (k) => Math.max(high[k] - low[k], LEAST_SPAN);
      this.centre = [(low[0] + high[0]) / 2, (low[1] + high[1]) / 2];
      this.scale = Math.min((this.width - 24) / span(0), (this.height - 36) / span(1));
    }
    this.floor.replaceChildren(...this.roomShapes(), ...this.gridShapes());
    this.redraw();
  }

  roomShapes() {
    if (!this.room) return [];
    const { image, low, high } = this.room;
    const [x, y] = this.toPixel([low[0], high[1]]), [right, bottom] = this.toPixel([high[0], low[1]]);
    return [shape("image", { href: image, x, y, width: right - x, height: bottom - y })];
  }

  gridShapes() {
    const step = roundStep(56 / this.scale), shapes = [];
    const low = this.toWorld([0, this.height]), high = this.toWorld([this.width, 0]);
    const text = (value) => `${Number(value.toPrecision(10))} m`.replace("-", "−");
    let path = "";
    for (let x = Math.ceil(low[0] / step); x * step < high[0]; x++) {
      const [left] = this.toPixel([x * step, 0]);
      path += `M${left} 0V${this.height}`;
      if (left > 36) shapes.push(shape("text", { x: left + 3, y: this.height - 4 }, text(x * step)));
    }
    for (let y = Math.ceil(low[1] / step); y * step < high[1]; y++) {
      const [, top] = this.toPixel([0, y * step]);
      path += `M0 ${top}H${this.width}`;
      if (top > 14) shapes.push(shape("text", { x: 3, y: top - 3 }, text(y * step)));
    }
    return [shape("path", { d: path, class: "grid" }), ...shapes];
  }

  // A listener that has taken the press for itself says so with preventDefault.
  listenToMouse() {
    let last = null;
    this.container.addEventListener("pointerdown", (event) => {
      const isOurs = event.pointerType === "mouse" && !event.button && !event.defaultPrevented;
      last = isOurs && this.svg.contains(event.target) ? pixelIn(this.svg, event) : null;
      this.wasDragged = false;
    });
    this.svg.addEventListener("pointermove", (event) => {
      if (!last || !event.buttons) return;
      const now = pixelIn(this.svg, event), [right, down] = [now[0] - last[0], now[1] - last[1]];
      if (!this.wasDragged && Math.hypot(right, down) < DRAG_PIXELS) return;
      this.svg.setPointerCapture(event.pointerId);
      [this.wasDragged, last] = [true, now];
      this.pan(right, down);
    });
    this.container.addEventListener("click", (event) => {
      if (this.wasDragged) event.stopPropagation();
      this.wasDragged = false;
    }, true);
    this.svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, pixelIn(this.svg, event));
    }, { passive: false });
  }

  listenToFingers() {
    let last = null;
    const follow = (event) => {
      const before = last, [a, b] = [...event.touches].map((touch) => pixelIn(this.svg, touch));
      last = b && { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], gap: Math.hypot(a[0] - b[0], a[1] - b[1]) };
      if (last && event.cancelable) event.preventDefault();
      if (!last || !before || event.type !== "touchmove") return;
      this.pan(last.middle[0] - before.middle[0], last.middle[1] - before.middle[1]);
      this.zoom(Math.max(last.gap, 1) / Math.max(before.gap, 1), last.middle);
    };
    for (const type of ["touchstart", "touchmove", "touchend"]) {
      this.svg.addEventListener(type, follow, { passive: false });
    }
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
    if (factor) this.zoom(factor);
  }
}
