"""Random things that are not people, above all those of a person's size.

The simulator's scenarios have their own furniture, which training must not see.
"""

import numpy as np
from builder import ShapeBuilder
from seats import CORNERS, bed, chair, random_seat, sofa, soft_things

from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, moved, turn


def random_furniture(rng, office=False):
    """The parts of one piece standing at the origin, and the half sizes of its footprint."""
    makers, weights = zip(*(OFFICE if office else PIECES).items(), strict=True)
    solid = ShapeBuilder()
    footprint = makers[rng.choice(len(makers), p=np.divide(weights, sum(weights)))](rng, solid)
    return solid.array(), footprint


def _clutter(rng, solid, half_x, half_y, base, count, tallest):
    for _ in range(count):
        x, y = rng.uniform(-half_x, half_x), rng.uniform(-half_y, half_y)
        kind = rng.choice([BOX, BOX, BOX, CONE, ELLIPSOID])
        top, sizes = base + rng.uniform(0.04, tallest), rng.uniform(0.02, 0.2, 2)
        solid.upright(kind, x, y, base, top, *sizes, turn(2, rng.uniform(0, 3)))


def table(rng, solid):
    half_x, half_y = rng.uniform(0.25, 0.5), rng.uniform(0.3, 1.1)
    top = rng.uniform(0.68, 0.8) if rng.random() < 0.8 else rng.uniform(0.85, 1.15)
    solid.upright(BOX, 0, 0, top - 0.04 if rng.random() < 0.8 else 0, top, half_x, half_y)
    for x, y in CORNERS:
        solid.upright(BOX, x * (half_x - 0.04), y * (half_y - 0.04), 0, top, 0.025, 0.025)
    for _ in range(rng.integers(3)):  # Monitors.
        x, y = rng.uniform(-half_x, half_x) * 0.8, rng.uniform(-half_y, half_y) * 0.8
        low, facing = top + rng.uniform(0.05, 0.25), turn(2, rng.normal(0, 0.5))
        sizes = rng.choice([0.02, 0.03, 0.15]), rng.uniform(0.15, 0.33)
        solid.upright(BOX, x, y, low, low + rng.uniform(0.25, 0.45), *sizes, facing)
        solid.upright(CONE, x, y, top, low, 0.04, 0.04)
    _clutter(rng, solid, half_x, half_y, top, rng.integers(7), rng.choice([0.25, 0.45, 0.75]))
    _clutter(rng, solid, half_x, half_y, 0, rng.integers(3), 0.65)
    if rng.random() < 0.25:  # A lamp or an instrument.
        joint = rng.uniform((-half_x, -half_y, top + 0.25), (half_x, half_y, top + 0.8))
        solid.capsule((*joint[:2] + rng.normal(0, 0.08, 2), top), joint, 0.025)
        solid.add(rng.integers(3), joint, rng.uniform(0.04, 0.12, 3))
    return half_x, half_y


def _chair(rng, solid):
    seat = rng.uniform(0.38, rng.choice([0.55, 0.55, 0.8]))
    footprint = chair(rng, solid, seat, rng.uniform(0, 0.3))
    soft_things(rng, solid, 0.1, 0.08, seat, rng.choice([0, 0, 0, 1, 2]))
    return footprint


def _shelves(rng, solid):
    half_x, half_y, top = rng.uniform(0.12, 0.3), rng.uniform(0.2, 0.8), rng.uniform(1.0, 2.4)
    closed = rng.random() < 0.6
    if closed:
        solid.upright(BOX, -half_x, 0, 0, top, 0.01, half_y)
    for x, y in CORNERS:
        width = half_x / 2 if closed else 0.02
        solid.upright(BOX, x * (half_x - width), y * half_y, 0, top, width, 0.015)
    for level in np.linspace(0.1, top, rng.integers(3, 7)):
        solid.upright(BOX, 0, 0, level - 0.03, level, half_x, half_y)
        _clutter(rng, solid, half_x / 3, half_y * 0.8, level, rng.integers(4), 0.33)
    return half_x, half_y


def _cabinet(rng, solid):
    half_x, half_y = rng.uniform(0.1, 0.4), rng.uniform(0.12, rng.choice([0.35, 0.9]))
    top = rng.uniform(0.7, 2.3)
    solid.upright(BOX, 0, 0, 0, top, half_x, half_y)
    if rng.random() < 0.25:
        sizes = rng.uniform(0.06, 0.25, 2)
        y = rng.uniform(-half_y, half_y) * 0.7
        solid.upright(BOX, 0, y, top, top + rng.uniform(0.1, 0.45), *sizes)
    return half_x, half_y


def _pillar(rng, solid):
    half = rng.uniform(0.05, 0.4)
    top = rng.choice([5.0, rng.uniform(2.0, 3.0), rng.uniform(0.7, 2.0)], p=[0.5, 0.35, 0.15])
    solid.upright(rng.choice([BOX, CONE]), 0, 0, 0, top, half, half)
    if rng.random() < 0.15:
        solid.add(BOX, (half, 0, rng.uniform(0.9, 1.7)), rng.uniform(0.04, 0.2, 3))
    return half, half


def _stand(rng, solid):
    """A pole with coats, a lampshade, a sign or nothing on it."""
    top, pole, style = rng.uniform(1.3, 2.0), rng.uniform(0.012, 0.045), rng.random()
    solid.upright(CONE, 0, 0, 0, top, pole, pole)
    for angle in (0, 2.1, 4.2):
        if style > 0.8:
            foot = 0.3 * np.cos(angle), 0.3 * np.sin(angle), 0
            solid.capsule((0, 0, top * 0.6), foot, 0.015)
        elif style < 0.55:
            outward = np.array([np.cos(angle), np.sin(angle), 0])
            solid.capsule((0, 0, top - 0.2), outward * 0.2 + (0, 0, top - 0.03), 0.015)
            if rng.random() < 0.5:
                high, sizes = top - rng.uniform(0.05, 0.2), rng.uniform((0.05, 0.1), (0.12, 0.22))
                low, (x, y, _) = high - rng.uniform(0.5, 1.05), outward * 0.13
                solid.upright(rng.integers(3), x, y, low, high, *sizes, turn(2, angle))
    if style >= 0.55:
        kind, half = rng.integers(3), rng.uniform(0.06, 0.25)
        sizes = (0.03 if kind == BOX else half), half, half * rng.uniform(0.6, 1.1)
        solid.add(kind, (0, 0, top - 0.05), sizes)
    return 0.2, 0.2


def _plant(rng, solid):
    pot, top, spread = rng.uniform(0.12, 0.25), rng.uniform(0.9, 2.1), rng.uniform(0.15, 0.45)
    solid.upright(CONE, 0, 0, 0, rng.uniform(0.25, 0.6), pot, pot)
    solid.upright(CONE, 0, 0, 0, top - 0.2, 0.025, 0.025)
    if rng.random() < 0.3:
        solid.ball((0, 0, top - spread - 0.07), spread + 0.07)
        return spread, spread
    for _ in range(rng.integers(12, 40)):
        centre = rng.uniform((-spread, -spread, top * 0.4), (spread, spread, top))
        tilt = turn(2, rng.uniform(0, 6.3)) @ turn(1, rng.uniform(0, 3))
        solid.add(ELLIPSOID, centre, rng.uniform((0.06, 0.03, 0.01), (0.2, 0.1, 0.04)), tilt)
    return spread, spread


def _panel(rng, solid):
    """A door, a partition, a banner or a whiteboard."""
    half_y, top = rng.uniform(0.2, rng.choice([0.5, 1.2])), rng.uniform(1.1, 2.5)
    low, tilt = rng.uniform(0.5, 1.0) * (rng.random() < 0.35), turn(1, rng.normal(0, 0.05))
    solid.upright(BOX, 0, 0, low, top, rng.uniform(0.01, 0.08), half_y, tilt)
    for side in (-1, 1):
        solid.upright(BOX, 0, side * half_y * 0.9, 0, low + 0.01, 0.02, 0.02)
    return 0.08, half_y


def _doorway(rng, solid):
    half_x, jamb, gap = rng.uniform(0.04, 0.15), rng.choice([0.04, 0.08, 0.25, 0.7]), 0.45
    for side in (-1, 1):
        solid.upright(BOX, 0, side * (gap + jamb), 0, 2.1, half_x, jamb)
    solid.upright(BOX, 0, 0, 2.03, rng.choice([2.15, 4.0]), half_x, gap + 2 * jamb)
    return half_x, gap + 2 * jamb


def _boxes(rng, solid):
    base = 0.0
    for _ in range(rng.integers(2, 6)):
        top, (x, y) = base + rng.uniform(0.2, 0.5), rng.normal(0, 0.05, 2)
        sizes = rng.uniform(0.12, 0.33, 2)
        solid.upright(BOX, x, y, base, top, *sizes, turn(2, rng.normal(0, 0.4)))
        base = top
    return 0.3, 0.3


def _curtain(rng, solid):
    """Also a rail of clothes, or pipes."""
    half_y, fold = rng.uniform(0.15, 0.8), rng.uniform(0.04, 0.1)
    low, top = rng.uniform(0, 0.9), rng.choice([rng.uniform(1.4, 1.9), 2.4, 3.0])
    deep = fold if top > 2 else 0.22
    for y in np.arange(-half_y, half_y, fold * 1.7):
        solid.upright(CONE, rng.normal(0, 0.025), y, low + rng.uniform(0, 0.2), top, deep, fold)
    return deep, half_y


def _sofa(rng, solid):
    seat = rng.uniform(0.32, 0.52)
    _, half_y = footprint = sofa(rng, solid, seat, rng.uniform(0.05, 0.5))
    soft_things(rng, solid, 0.12, half_y * 0.6, seat, rng.choice([0, 0, 1, 2, 4]))
    return footprint


def _bed(rng, solid):
    top = rng.uniform(0.3, 0.75)
    half_x, half_y = bed(rng, solid, top)
    for _ in range(rng.integers(4)):  # Bedclothes.
        centre, size = (
            rng.uniform((-0.4, -0.3, top), (0.9, 0.3, top)),
            rng.uniform((0.2, 0.15, 0.03), (0.6, 0.45, 0.14)),
        )
        solid.add(ELLIPSOID, centre, size, turn(2, rng.uniform(0, 3)))
    return half_x, half_y


def _luggage(rng, solid):
    """Also bins, toys, rolled mats and whatever else is left on a floor."""
    soft_things(rng, solid, 0.3, 0.3, 0.0, rng.integers(4))
    _clutter(rng, solid, 0.3, 0.3, 0.0, rng.integers(1, 4), 0.9)
    if rng.random() < 0.2:
        radius = rng.uniform(0.06, 0.18)
        solid.capsule(
            (-rng.uniform(0.2, 0.9), 0.3, radius), (rng.uniform(0.2, 0.9), 0.3, radius), radius
        )
    return 0.3, 0.3


def _kitchen(rng, solid):
    """A counter with appliances, cupboards over it, and perhaps a tall unit beside it."""
    half_y, top = rng.uniform(0.3, 1.5), rng.uniform(0.85, 0.95)
    solid.upright(BOX, 0, 0, 0.08, top, 0.3, half_y)
    _clutter(rng, solid, 0.2, half_y, top, rng.integers(2, 9), 0.5)
    for _ in range(rng.integers(3)):
        y, low = rng.uniform(-half_y, half_y), rng.uniform(1.3, 1.6)
        solid.upright(
            BOX, -0.14, y, low, low + rng.uniform(0.35, 0.9), 0.17, rng.uniform(0.15, 0.7)
        )
    if rng.random() < 0.4:
        solid.upright(BOX, 0.03, half_y + 0.3, 0, rng.uniform(1.3, 2.2), 0.33, 0.3)
    return 0.3, half_y


def _dining_set(rng, solid):
    half_x, half_y = table(rng, solid)
    for _ in range(rng.integers(1, 5)):
        side, own = rng.choice([-1, 1]), ShapeBuilder()
        random_seat(rng, own, rng.uniform(0.4, 0.5), rng.uniform(0, 0.2))
        place = side * (half_x + rng.uniform(-0.1, 0.4)), rng.uniform(-half_y, half_y), 0
        solid.parts.append(
            moved(own.array(), turn(2, (side > 0) * np.pi + rng.normal(0, 0.4)), place)
        )
    return half_x + 0.4, half_y


def _machine(rng, solid):
    """Jointed rods and lumps: an exercise bike, a tripod, a pram, a robot's arm."""
    joint = np.array([0.0, 0.0, rng.uniform(0.1, 0.7)])
    solid.upright(rng.integers(3), 0, 0, 0, joint[2], *rng.uniform(0.05, 0.3, 2))
    for _ in range(rng.integers(2, 7)):
        last, joint = (
            joint,
            (joint + rng.normal((0, 0, 0.15), 0.25)).clip((-0.5, -0.5, 0.05), (0.5, 0.5, 1.9)),
        )
        solid.capsule(last, joint, rng.uniform(0.012, 0.07))
        if rng.random() < 0.3:
            solid.add(
                rng.choice([BOX, CONE]),
                joint,
                rng.uniform(0.04, 0.18, 3),
                turn(1, rng.uniform(0, 3)),
            )
    return 0.35, 0.35


def _post(rng, solid):
    """Of about a person's height, perhaps with a sign, a machine or a lamp on it."""
    half, top = rng.uniform(0.03, 0.22), rng.uniform(0.9, 2.3)
    solid.upright(rng.choice([BOX, CONE]), 0, 0, 0, top, half, half * rng.uniform(0.6, 1.5))
    for _ in range(rng.integers(3)):
        centre = *rng.normal(0, 0.05, 2), top * rng.uniform(0.3, 1.0)
        solid.add(
            rng.choice([BOX, CONE]),
            centre,
            rng.uniform(0.03, (0.2, 0.3, 0.35)),
            turn(2, rng.uniform(0, 3)),
        )
    return half, half


def _hanging(rng, solid):
    """A lamp, a sign or a balloon."""
    if rng.random() < 0.4:
        solid.ball((0, 0, rng.uniform(0.8, 2.2)), rng.uniform(0.1, 0.18))
        return 0.0, 0.0
    centre = np.array([0, 0, rng.uniform(1.5, 2.5)])
    solid.add(rng.integers(3), centre, rng.uniform(0.06, 0.28, 3))
    solid.capsule(centre, (0, 0, 4), 0.012)
    return 0.2, 0.2


PIECES = {
    table: 5,
    _chair: 4,
    _shelves: 2,
    _cabinet: 4,
    _pillar: 3.5,
    _stand: 2,
    _plant: 1,
    _panel: 1.5,
    _doorway: 1,
    _boxes: 1,
    _curtain: 0.7,
    _sofa: 3.5,
    _bed: 1,
    _luggage: 2.5,
    _kitchen: 1.5,
    _dining_set: 1.5,
    _machine: 1,
    _post: 2,
    _hanging: 0.8,
}
OFFICE = {
    table: 5,
    _chair: 4,
    _shelves: 0.5,
    _cabinet: 0.5,
    _boxes: 0.3,
    _dining_set: 3,
    _kitchen: 1,
}
