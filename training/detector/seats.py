"""What people sit and lie on, and at. Each faces +x, and a sitter's hips are over the origin."""

import numpy as np

from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, turn

CORNERS = ((-1, -1), (-1, 1), (1, -1), (1, 1))


def chair(rng, solid, seat, recline):
    """From a stool to an office chair with a headrest. Returns the half sizes of its footprint."""
    half, top = rng.uniform(0.19, 0.28), seat + rng.uniform(0.3, rng.choice([0.5, 0.8]))
    solid.upright(rng.choice([BOX, CONE]), 0.08, 0, seat - rng.uniform(0.03, 0.1), seat, half, half)
    if rng.random() < 0.5:
        for x, y in CORNERS:
            solid.upright(BOX, 0.08 + x * half * 0.9, y * half * 0.9, 0, seat, 0.018, 0.018)
    else:
        solid.upright(CONE, 0.08, 0, 0, seat, 0.035, 0.035)
        for angle in np.arange(5) * 1.257:
            solid.capsule(
                (0.08, 0, 0.12), (0.08 + 0.3 * np.cos(angle), 0.3 * np.sin(angle), 0.05), 0.022
            )
    if rng.random() < 0.12:
        return half, half
    back, thick = turn(1, -recline), rng.uniform(0.015, 0.06)

    def on_back(kind, low, high, deep, wide):
        centre = back @ (-0.15 - thick, 0, (low + high) / 2 - seat) + (0, 0, seat)
        solid.add(kind, centre, (deep, wide, (high - low) / 2), back)

    on_back(
        rng.choice([BOX, BOX, ELLIPSOID, CONE]), seat + rng.uniform(-0.05, 0.2), top, thick, half
    )
    on_back(BOX, seat - 0.05, top - 0.1, 0.015, 0.03)
    if rng.random() < 0.15:  # A coat.
        on_back(ELLIPSOID, 0.3, top + 0.04, 0.1, half + 0.06)
    elif rng.random() < 0.15:
        on_back(rng.choice([BOX, ELLIPSOID]), top + 0.02, top + 0.18, 0.04, 0.14)
    for side in (-1, 1) * (rng.random() < 0.5):
        solid.upright(BOX, 0.05, side * (half + 0.04), seat + 0.18, seat + 0.22, 0.16, 0.03)
        if rng.random() < 0.06:  # Wheels.
            solid.add(CONE, (0, side * (half + 0.08), 0.3), (0.3, 0.3, 0.015), turn(0, 1.57))
    return half + 0.08, half


def sofa(rng, solid, seat, recline):
    """Or an armchair, square or plump."""
    uniform, seats = rng.uniform, rng.choice([1, 1, 1, 2, 3])
    half = seats * uniform(0.26, 0.33)
    y = rng.integers(seats) * 2 * half / seats - half * (1 - 1 / seats)
    top, thick, back = (
        seat + uniform(0.25, rng.choice([0.45, 0.7])),
        uniform(0.06, 0.15),
        turn(1, -recline),
    )
    solid.upright(BOX, 0.08, y, uniform(0, 0.25), seat - 0.02, 0.33, half)
    centre = back @ (-0.14 - thick, 0, (top - seat) / 2) + (0, y, seat)
    solid.add(BOX, centre, (thick, half + 0.05, (top - seat) / 2 + 0.05), back)
    is_plump = rng.random() < 0.6
    for place in y + (np.arange(seats) + 0.5) * 2 * half / seats - half if is_plump else ():
        size = thick + uniform(0.02, 0.07), half / seats * 1.15, (top - seat) * uniform(0.5, 0.7)
        solid.add(ELLIPSOID, centre * (1, 0, 1) + (0, place, 0.03), size, back)
    arm, wide = seat + uniform(0.1, 0.3), uniform(0.03, 0.12)
    for side in (y - half - wide, y + half + wide) * (rng.random() < 0.85):
        solid.upright(BOX, 0.03, side, uniform(0, 0.25), arm, 0.38, wide)
        if is_plump:
            solid.capsule((-0.3, side, arm), (0.35, side, arm - 0.03), wide * 1.1)
    return 0.45, half + abs(y) + 0.1


def bench(rng, solid, seat, recline):
    """Or a step, a box or the edge of a bed."""
    deep, half = rng.uniform(0.15, 0.5), rng.uniform(0.2, 1.0)
    solid.upright(BOX, 0.3 - deep, 0, (seat - 0.05) * rng.integers(2), seat, deep, half)
    return deep, half


def bed(rng, solid, top):
    """Along x."""
    half_x, half_y = rng.uniform(0.95, 1.1), rng.uniform(0.35, 0.85)
    solid.upright(BOX, 0.25, 0, top - rng.uniform(0.15, top), top, half_x, half_y)
    for end in (-1, 1):
        if rng.random() < 0.5:
            solid.upright(
                BOX, 0.25 + end * half_x, 0, 0, top + rng.uniform(0.05, 0.5), 0.025, half_y
            )
    if rng.random() < 0.7:
        solid.add(ELLIPSOID, (0.5 - half_x, 0, top + 0.02), (0.2, 0.32, rng.uniform(0.05, 0.1)))
    if rng.random() < 0.2:  # A sofa's back.
        solid.upright(BOX, 0.25, rng.choice([-1, 1]) * (half_y + 0.1), 0, top + 0.4, half_x, 0.1)
    return half_x + 0.25, half_y


def soft_things(rng, solid, half_x, half_y, base, count):
    """Cushions, bags and heaps of cloth."""
    for _ in range(count):
        size = rng.uniform((0.05, 0.12, 0.08), (0.17, 0.26, 0.26))
        centre = rng.uniform(-half_x, half_x), rng.uniform(-half_y, half_y), base + 0.7 * size[2]
        solid.add(
            rng.choice([BOX, ELLIPSOID, ELLIPSOID]),
            centre,
            size,
            turn(2, rng.normal(0, 0.6)) @ turn(1, rng.normal(0, 0.4)),
        )


SEATS = {chair: 0.55, sofa: 0.35, bench: 0.1}


def random_seat(rng, solid, seat, recline):
    return list(SEATS)[rng.choice(len(SEATS), p=list(SEATS.values()))](rng, solid, seat, recline)
