"""The point targets of Greß and Posch's Table 1. A pixel is 1 cm, and a time step 0.1 s."""

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.simulation.table import TableScenario

PIXEL, PERIOD = 0.01, 0.1
_BIRTHS = (0, 50, 100, 200, 2000), (0, 0.6, 1.4, 2.25, 22.5)
_CLUTTER, _DEATH, _DETECTION = 5.0, 0.5, 0.97
_MOTION = np.sqrt([5, 5, 1.67, 1.67, 1.1])
"""The noise in x, y, the previous x and y, and size."""
_MEASUREMENT = np.sqrt([5, 5, 1.1])
_TO_DIRECTED = 0.3, 0.5
"""The probability of directed motion after a step of random walk, and after a directed one."""
_SIZES = 8.0, 24.0
"""The paper gives no range."""


class PointTargetScenario(TableScenario):
    """`origins` has a row at each true detection: the nodes of the true track graph."""

    def __init__(
        self, detections: list[Detections], truth: list[Labels], origins: list[Labels]
    ) -> None:
        super().__init__(detections, truth)
        self.origins = origins


def spots(
    seed: int, *, duration: float = 5.0, people: int = 50, size: tuple[int, int] = (512, 512)
) -> PointTargetScenario:
    """Spots that switch between a random walk and directed motion, are born, and die unseen."""
    rng = np.random.default_rng(seed)
    states, names, last_name = np.zeros((0, 5)), np.zeros(0, int), 0
    directed, unseen = np.zeros(0, bool), np.zeros(0)
    frames = []
    for step in range(max(round(duration / PERIOD), 1)):
        directed = rng.random(len(states)) < np.take(_TO_DIRECTED, directed)
        stride = (states[:, :2] - states[:, 2:4]) * directed[:, None]
        states = rng.normal(
            np.column_stack([states[:, :2] + stride, states[:, [0, 1, 4]]]), _MOTION
        )
        unseen = np.where(rng.random(len(states)) < _DETECTION, 0, unseen + 1)
        alive = rng.random(len(states)) < np.exp(-_DEATH * unseen)
        count = rng.poisson(np.interp(people, *_BIRTHS)) if step else people
        states = np.vstack([states[alive], _anywhere(rng, count, size)[:, [0, 1, 0, 1, 2]]])
        names = np.append(names[alive], last_name + 1 + np.arange(count))
        directed = np.append(directed[alive], np.zeros(count, bool))
        unseen, last_name = np.append(unseen[alive], np.zeros(count)), last_name + count
        measured = rng.normal(states[unseen == 0][:, [0, 1, 4]], _MEASUREMENT)
        found = rng.permutation(np.vstack([measured, _anywhere(rng, rng.poisson(_CLUTTER), size)]))
        stamp, radii = round(step * PERIOD, 6), PIXEL * np.maximum(np.abs(found[:, 2]), 0.1)
        detections = Detections.of(stamp, PIXEL * found[:, :2], 0.5, radii)
        origins = _labels(stamp, names[unseen == 0], measured)
        frames.append((detections, _labels(stamp, names, states), origins))
    return PointTargetScenario(*map(list, zip(*frames, strict=True)))


def _anywhere(rng: np.random.Generator, count: int, size: tuple[int, int]) -> np.ndarray:
    return rng.uniform((0, 0, _SIZES[0]), (*size, _SIZES[1]), (count, 3))


def _labels(stamp: float, names: np.ndarray, places: np.ndarray) -> Labels:
    positions = np.column_stack([PIXEL * places[:, :2], np.zeros(len(names))])
    return Labels(stamp, tuple(map(str, names)), positions, np.zeros(len(names), bool))
