"""What people do. Each script yields its walker's desired velocity, once a step."""

import cmath
import itertools
from collections.abc import Iterator

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.simulation.floor_plan import Area, FloorPlan
from rgbd_tracking.simulation.walking import CLEARANCE, EMBRACE, STEP, Walker

Script = Iterator[complex]


def scattered(rng: np.random.Generator, plan: FloorPlan, area: Area, count: int) -> list[Walker]:
    """Walkers who stand apart in `area`."""
    places = np.zeros(0, complex)
    for _ in range(200 * count):
        place = area.sample(rng)
        if np.abs(places - place).min(initial=9) > 0.8 and plan.is_clear(place, place, 0.45):
            places = np.append(places, place)
        if len(places) == count:
            break
    if len(places) < count:
        raise InputError(f"this scenario has room for about {len(places)} people, not {count}")
    return [Walker(place, rng.uniform(-np.pi, np.pi)) for place in places.tolist()]


def wanderers(rng: np.random.Generator, plan: FloorPlan, area: Area, count: int) -> list[Walker]:
    """Walkers who start apart in `area` and wander about it."""
    walkers = scattered(rng, plan, area, count)
    for walker in walkers:
        walker.script = wander(walker, rng, plan, area)
    return walkers


def stand(seconds: float) -> Script:
    """Stay put."""
    return itertools.repeat(0j, round(seconds / STEP))


def for_at_most(seconds: float, script: Script) -> Script:
    """The start of another script."""
    return itertools.islice(script, round(seconds / STEP))


def go_to(walker: Walker, goal: complex, speed: float) -> Script:
    """Walk to a place, or give up if it takes far too long, as when someone stands there."""
    for _ in range(round((2 + 2 * abs(goal - walker.place) / speed) / STEP)):
        way = goal - walker.place
        if abs(way) < 0.35:
            return
        yield speed * way / abs(way)


def wander(
    walker: Walker,
    rng: np.random.Generator,
    plan: FloorPlan,
    area: Area,
    *,
    speeds: tuple[float, float] = (0.6, 1.3),
    pauses: float = 0.3,
) -> Script:
    """Go from place to place for ever, and stop for a while at a share `pauses` of them."""
    while True:
        yield from go_to(walker, _next_goal(walker.place, rng, plan, area), rng.uniform(*speeds))
        yield from stand(rng.uniform(1.0, 4.0) if rng.random() < pauses else STEP)


def _next_goal(start: complex, rng: np.random.Generator, plan: FloorPlan, area: Area) -> complex:
    """Some metres off, in a straight line that furniture does not block."""
    for _ in range(40):
        goal = start + cmath.rect(rng.uniform(1.5, 8.0), rng.uniform(-np.pi, np.pi))
        if area.holds(goal) and plan.is_clear(start, goal, CLEARANCE - 0.01):
            return goal
    return area.sample(rng)


def circle(walker: Walker, partner: Walker, centre: complex, radius: float, speed: float) -> Script:
    """Go round `centre` opposite a partner who does the same: anticlockwise if `speed` > 0."""
    while True:
        outward = (walker.place - partner.place) / abs(walker.place - partner.place)
        desired = 1j * outward * speed + 2.0 * (centre + radius * outward - walker.place)
        yield desired / max(abs(desired) / 1.2, 1.0)


def embrace(walker: Walker, partner: Walker, centre: complex, seconds: float) -> Script:
    """Close in on a partner who does the same, hold them while turning slowly, and step back."""
    walker.partner = partner
    yield from for_at_most(1.0, circle(walker, partner, centre, 0.3, 0.1))
    walker.embracing = True
    yield from for_at_most(seconds, circle(walker, partner, centre, EMBRACE / 2, 0.08))
    walker.embracing = False
    yield from for_at_most(1.0, circle(walker, partner, centre, 0.55, 0.0))
    walker.partner = None
