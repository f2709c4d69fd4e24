// The camera's picture, as a surface like the plan. A point is x, y and any height above the floor.

const NEAREST_DEPTH = 0.2, FARTHEST_CLICK = 40, RING_POINTS = 12;

class CameraView {
  constructor(container, redraw) {
    Object.assign(this, { container, width: 0, height: 0, projection: null });
    container.classList.add("surface");
    this.canvas = element("canvas", "", container);
    this.svg = container.appendChild(shape("svg", { role: "img", "aria-label": container.dataset.label }));
    this.moving = this.svg.appendChild(shape("g"));
    new ResizeObserver(() => {
      [this.width, this.height] = [container.clientWidth, container.clientHeight];
      redraw();
    }).observe(container);
  }

  // `projection` is 3 by 4, from a point to the bitmap's column and row, times the depth.
  show(bitmap, projection) {
    const { width, height } = bitmap;
    if (this.canvas.width !== width || this.canvas.height !== height) {
      Object.assign(this.canvas, { width, height });
      this.container.style.setProperty("--shape", width / height);
    }
    this.canvas.getContext("2d").drawImage(bitmap, 0, 0);
    bitmap.close();
    this.projection = projection;
  }

  projected([x, y, height = 0]) {
    return this.projection.map(([a, b, c, d]) => a * x + b * y + c * height + d);
  }

  // Null behind the camera.
  toPixel(point) {
    const [u, v, depth] = this.projected(point), scale = this.width / this.canvas.width;
    return depth < 0.99 * NEAREST_DEPTH ? null : [(u / depth + 0.5) * scale, (v / depth + 0.5) * scale];
  }

  // The place on the floor at a pixel. Null at the horizon and above it.
  toWorld(pixel) {
    const [u, v] = pixel.map((value) => (value * this.canvas.width) / this.width - 0.5);
    const [columns, rows, depths] = this.projection;
    const [a, b, , c] = columns.map((value, k) => value - u * depths[k]);
    const [d, e, , f] = rows.map((value, k) => value - v * depths[k]);
    const place = [(b * f - c * e) / (a * e - b * d), (c * d - a * f) / (a * e - b * d)];
    const depth = this.projected(place)[2];
    return depth > NEAREST_DEPTH && depth < FARTHEST_CLICK ? place : null;
  }

  // Cut off where it passes behind the camera.
  outline(points, isClosed) {
    const ring = isClosed ? [...points, points[0]] : points, runs = [[]];
    const ahead = ring.map((point) => this.projected(point)[2] - NEAREST_DEPTH);
    ring.forEach((point, k) => {
      if (k && ahead[k] >= 0 !== ahead[k - 1] >= 0) {
        if (ahead[k] >= 0 && !isClosed) runs.push([]);
        runs.at(-1).push(between(ring[k - 1], point, ahead[k - 1] / (ahead[k - 1] - ahead[k])));
      }
      if (ahead[k] >= 0) runs.at(-1).push(point);
    });
    return runs.filter((run) => run.length)
      .map((run) => (isClosed ? [...run, run[0]] : run).map((point) => this.toPixel(point)));
  }

  labels() {
    return new Labels(this);
  }

  // The rectangle that holds someone, or null if they are not in the picture.
  boxOf({ x, y, radius, height }) {
    const pixels = Array.from({ length: 2 * RING_POINTS }, (_, k) => {
      const angle = (2 * Math.PI * k) / RING_POINTS;
      return this.toPixel([x + radius * Math.cos(angle), y + radius * Math.sin(angle), k < RING_POINTS ? 0 : height]);
    });
    if (pixels.includes(null)) return null;
    const { low, high } = extentOf(pixels);
    if (high[0] < 0 || high[1] < 0 || low[0] > this.width || low[1] > this.height) return null;
    return { x: low[0], y: low[1], width: high[0] - low[0], height: high[1] - low[1] };
  }

  // Of those whose box holds the pixel, the one whose middle is nearest.
  personAt(people, [left, top]) {
    let nearest = null, least = Infinity;
    for (const person of people) {
      const box = this.boxOf(person);
      const offsets = box ? [(left - box.x) / box.width, (top - box.y) / box.height].map((share) => Math.abs(share - 0.5)) : [1];
      if (Math.max(...offsets) <= 0.5 && Math.hypot(...offsets) < least) [nearest, least] = [person, Math.hypot(...offsets)];
    }
    return nearest;
  }
}
