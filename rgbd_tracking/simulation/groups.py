"""Groups of people, who stand in a ring and walk abreast."""

import cmath
import math

import numpy as np

from rgbd_tracking.simulation.floor_plan import Area
from rgbd_tracking.simulation.scripts import Script
from rgbd_tracking.simulation.walking import STEP, Walker

_SIZES = {1: 0.35, 2: 0.33, 3: 0.17, 4: 0.08, 5: 0.04, 6: 0.03}
"""The share of groups that have each size."""
_STATIONARY = 0.5
"""The share of groups of two or more that stand throughout. For single people it is half that."""
_GAP = 1.2
"""The least distance between the rings of standing groups, in metres, if there is room."""
_ABREAST = 3


class WalkingGroup:
    """The group's centre wanders, and each member keeps loosely to a slot about it."""

    def __init__(
        self, size: int, rng: np.random.Generator, area: Area, others: list["WalkingGroup"]
    ):
        self._rng, self._area, self._others = rng, area, others
        self._spacing = rng.uniform(0.6, 0.9)
        self.radius = 0.0 if size == 1 else 0.6 * self._spacing / math.sin(math.pi / size)
        self._ring = self.radius * np.exp(2j * np.pi * (np.arange(size) / size + rng.random()))
        self.goal = self._centre = self._free_place()
        self._slots, self._velocity = self._ring, 0j
        self.walkers = [Walker(self._centre + slot) for slot in self._slots.tolist()]
        for index, walker in enumerate(self.walkers):
            walker.script = self._keep_slot(index)
        self._plan = self._wander(rng.random() < _STATIONARY / (1 + (size == 1)))

    def _free_place(self) -> complex:
        def room(place: complex) -> float:
            others = (other for other in self._others if other is not self)
            gaps = (abs(place - other.goal) - other.radius - self.radius for other in others)
            return min([_GAP, *gaps])

        return max((self._area.grown(-self.radius).sample(self._rng) for _ in range(30)), key=room)

    def _wander(self, stationary: bool) -> Script:
        """Yields the centre's velocity."""
        rng, pause = self._rng, 1e6 if stationary else 0.0
        while True:
            self._slots = self._ring
            yield from (0j for _ in range(round(pause / STEP)))
            self.goal, speed = self._free_place(), rng.uniform(0.6, 1.3)
            way = cmath.rect(1, cmath.phase(self.goal - self._centre))
            self._slots = self._rows(way)
            steps = round(abs(self.goal - self._centre) / speed / STEP)
            yield from (speed * way for _ in range(steps))
            pause = rng.uniform(2, 15) if rng.random() < 0.4 else STEP

    def _rows(self, way: complex) -> np.ndarray:
        """The slots for walking in the direction `way`. Each member keeps to their side."""
        count = len(self.walkers)
        rows = -(-count // _ABREAST)
        ranks = np.argsort(np.argsort([(walker.place / way).imag for walker in self.walkers]))
        slots = 1j * self._spacing * (ranks // rows) - 1.0 * (ranks % rows)
        return (slots - slots.mean()) * way

    def _keep_slot(self, index: int) -> Script:
        drift = 0j
        while True:
            if index == 0:
                self._velocity = next(self._plan)
                self._centre += self._velocity * STEP
            drift += -drift * STEP / 4 + 0.1 * STEP**0.5 * complex(*self._rng.normal(size=2))
            slot = self._centre + self._slots[index] + drift
            yield self._velocity + 0.8 * (slot - self.walkers[index].place)


def random_groups(rng: np.random.Generator, area: Area, people: int) -> list[WalkingGroup]:
    """Groups of random sizes, with `people` members in all."""
    made: list[WalkingGroup] = []
    while people > 0:
        size = min(int(rng.choice(list(_SIZES), p=list(_SIZES.values()))), people)
        made.append(WalkingGroup(size, rng, area, made))
        people -= size
    return made
