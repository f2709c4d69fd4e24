"""Upright people made of a capsule or a few solids, as robot simulators draw them."""

from builder import ShapeBuilder

from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID


def primitive_person(rng, height):
    """The shapes, the height and the radius of one such person."""
    body, uniform = ShapeBuilder(), rng.uniform
    wide = uniform(0.14, 0.28) * min(1.0, height / 1.55)
    if rng.random() < 0.2:
        body.capsule((0, 0, wide), (0, 0, height - wide), wide)
        return body.array(), height, wide
    deep = wide if rng.random() < 0.6 else wide * uniform(0.5, 0.9)
    head = min(uniform(0.085, 0.135), wide * 0.75)
    shoulders = height - head * uniform(1.6, 2.5)
    hips = height * uniform(0.42, 0.55) if rng.random() < 0.7 else 0.0
    body.add(ELLIPSOID, (0, 0, height - head), (head * uniform(0.9, 1.05),) * 2 + (head,))
    if rng.random() < 0.3:
        body.upright(CONE, 0, 0, shoulders, height - head, 0.05, 0.05)
    style = rng.random()
    if style < 0.55:
        body.upright(CONE if style < 0.5 else BOX, 0, 0, hips, shoulders, deep, wide)
    elif style < 0.9:
        body.upright(CONE, 0, 0, hips + 0.1, shoulders - wide * 0.8, deep, wide)
        for z in (hips + 0.1, shoulders - wide * 0.8):
            body.add(ELLIPSOID, (0, 0, z), (deep, wide, wide))
    else:
        body.upright(ELLIPSOID, 0, 0, max(hips - 0.15, 0), shoulders + 0.05, deep, wide)
    if hips and rng.random() < 0.5:
        slim = uniform(0.6, 0.95)
        body.upright(CONE, 0, 0, 0, hips + 0.1, deep * slim, wide * slim)
    elif hips:
        stride, leg = uniform(-0.3, 0.3) * rng.integers(2), uniform(0.06, 0.1)
        for side in (-1, 1):
            body.capsule((0, side * 0.1, hips), (side * stride, side * 0.1, leg), leg)
    if rng.random() < 0.3:
        for y in (-wide - 0.04, wide + 0.04):
            body.capsule((0, y, shoulders - 0.06), (uniform(-0.15, 0.15), y, height * 0.46), 0.048)
    return body.array(), height, wide
