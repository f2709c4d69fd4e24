// Places labels within a picture so that none covers another.

const LABEL_HEIGHT = 16, LABEL_FONT = "600 12px system-ui, sans-serif";
const LABEL_SHIFTS = [
  [0, 0], [0, -1], [0, 2], [0.6, 1], [-0.6, 1], [0, -2], [0, 3], [0.6, 0], [-0.6, 0], [0, -3], [0, 4],
];
const textRuler = Object.assign(document.createElement("canvas").getContext("2d"), { font: LABEL_FONT });

class Labels {
  constructor({ width, height }) {
    Object.assign(this, { width, height, taken: [], shapes: [] });
  }

  // Keeps labels off a box.
  reserve(left, top, width, height) {
    this.taken.push({ left, top, right: left + width, bottom: top + height });
  }

  // Just above a pixel if there is room, or else nearby. With no room at all, it is left out.
  add(text, [x, y], attributes = {}) {
    if (x < -20 || y < -20 || x > this.width + 20 || y > this.height + 20) return;
    const width = textRuler.measureText(text).width + 6;
    const clamp = (value, most) => Math.max(0, Math.min(value, most));
    for (const [across, down] of LABEL_SHIFTS) {
      const left = clamp(x - width / 2 + across * (width + 16), this.width - width);
      const top = clamp(y + (down - 1) * LABEL_HEIGHT, this.height - LABEL_HEIGHT);
      if (!this.isFree(left, top, width)) continue;
      this.reserve(left, top, width, LABEL_HEIGHT);
      const place = { x: left + width / 2, y: top + 12, class: `label ${attributes.class ?? ""}` };
      this.shapes.push(shape("text", { ...attributes, ...place }, text));
      return;
    }
  }

  isFree(left, top, width) {
    return this.taken.every((box) => left >= box.right || left + width <= box.left
      || top >= box.bottom - 0.01 || top + LABEL_HEIGHT <= box.top + 0.01);
  }
}
