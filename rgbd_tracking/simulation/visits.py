"""Scenarios in which people leave for so long that only appearance can re-identify them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rgbd_tracking.simulation.floor_plan import Area
from rgbd_tracking.simulation.rooms import Rng, RoomScenario, Setup, classroom
from rgbd_tracking.simulation.scripts import Script, go_to, stand
from rgbd_tracking.simulation.walking import Walker

_MIDDLE = Area(2.6 - 0.8j, 4.6 + 0.8j)
_TURN = 4.0
"""Seconds from one arrival to the next."""
_LIGHTS = np.array(
    [
        (1.0, 1.0, 1.0),
        (0.36, 0.39, 0.48),  # dusk
        (1.05, 0.78, 0.46),  # a warm lamp
        (0.6, 0.7, 0.62),  # a weak fluorescent tube
    ]
)
_LIGHT_SECONDS = 13.0


def _returns(rng: Rng, duration: float, people: int) -> Setup:
    """People cross one camera's view in turn, each time by another way, and from either side."""
    interior, mounts = classroom(rng)
    walkers = [Walker(0j, present=False) for _ in range(people)]
    for slot, walker in enumerate(walkers):
        walker.script = _visits(walker, rng, slot * _TURN, max(people - 2.0, 1.0) * _TURN)
    return Setup(interior, mounts, walkers)


def _visits(walker: Walker, rng: Rng, wait: float, absence: float) -> Script:
    yield from stand(wait)
    while True:
        side, speed = rng.choice([-1, 1]), rng.uniform(0.9, 1.4)
        start, end = (complex(rng.uniform(1.2, 3.2), 2.8 * way) for way in (side, -side))
        walker.place, walker.heading, walker.present = start, -side * np.pi / 2, True
        yield from go_to(walker, _MIDDLE.sample(rng), speed)
        if rng.random() < 0.2:
            yield from stand(rng.uniform(1, 3))
        yield from go_to(walker, end, speed)
        walker.present = False
        yield from stand(absence * rng.uniform(0.7, 1.6))


def _uniform(rng: Rng, duration: float, people: int) -> Setup:
    """All wear the same, down to skin and hair."""
    alike = [(0, other) for other in range(1, people)]
    return replace(_returns(rng, duration, people), look_alikes=alike)


def _dusk(rng: Rng, duration: float, people: int) -> Setup:
    """The light changes between one visit and the next."""
    return replace(_returns(rng, duration, people), light=_changing_light(rng))


def _changing_light(rng: Rng) -> Callable[[float], np.ndarray]:
    lights = rng.permutation(_LIGHTS)

    def light(time: float) -> np.ndarray:
        number, since = divmod(max(time, 0.0), _LIGHT_SECONDS)
        now, following = (lights[int(number + step) % len(lights)] for step in (0, 1))
        return now + (following - now) * max(since - _LIGHT_SECONDS + 1, 0.0)

    return light


returns = RoomScenario(_returns, duration=60.0, people=5)
uniform = RoomScenario(_uniform, duration=60.0, people=5)
dusk = RoomScenario(_dusk, duration=60.0, people=5)
