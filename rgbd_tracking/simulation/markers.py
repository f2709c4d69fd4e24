"""The motion-capture scenes of D'Elia, Tavian and Zugno: cubes of markers, and random walks."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.simulation.table import TableScenario

Rng = np.random.Generator
_CORNERS = 0.25 * np.array(list(product((-1, 1), repeat=3)))
_NOISE = 0.001
_STEP = 0.06
"""Metres that a random walker typically covers along one axis in a second."""


@dataclass(frozen=True)
class Markers:
    """A scenario. Calling it makes the recording."""

    motion: Callable[[Rng, np.ndarray], np.ndarray]
    """From (T,) times to (T, N, 3) places."""
    faults: float = 0.0
    """The share of markers that are missed, and the false alarms for each marker."""

    def __call__(self, seed: int, *, duration: float = 1.0, rate: float = 100.0) -> TableScenario:
        rng = np.random.default_rng(seed)
        times = (np.arange(max(round(duration * rate), 1)) / rate).round(6)
        places = self.motion(rng, times) + np.array([0, 0, 1.0])
        count = places.shape[1]
        ids = tuple(str(number + 1) for number in range(count))
        low, high = places.min(axis=(0, 1)), places.max(axis=(0, 1))
        detections, truth = [], []
        for stamp, frame in zip(times.tolist(), places, strict=True):
            seen = frame[rng.random(count) >= self.faults]
            false = rng.uniform(low, high, (rng.poisson(self.faults * count), 3))
            points = rng.permutation(np.vstack([rng.normal(seen, _NOISE), false]))
            detections.append(Detections.of(stamp, points, radii=0.01, heights=0.02))
            truth.append(Labels(stamp, ids, frame, np.zeros(count, bool)))
        return TableScenario(detections, truth)


def _turned(rng: Rng, times: np.ndarray) -> np.ndarray:
    axis = rng.normal(size=3)
    turns = Rotation.from_rotvec(np.outer(2.5 * times, axis / np.linalg.norm(axis)))
    return _CORNERS @ turns.as_matrix().transpose(0, 2, 1)


def _turning_cube(rng: Rng, times: np.ndarray) -> np.ndarray:
    """A cube that turns, and travels at a changing speed and heading."""
    path = np.column_stack([np.sin(1.5 * times), 0.4 * np.sin(3 * times), 0.2 * np.cos(2 * times)])
    return _turned(rng, times) + path[:, None]


def _crossing_cubes(rng: Rng, times: np.ndarray) -> np.ndarray:
    """One stands still, and the other passes through it; midway their corners all but coincide."""
    since = times - times.mean()
    moving = _turned(rng, since) + np.outer(np.sin(2 * since), (1, 0, 0))[:, None]
    return np.concatenate([np.broadcast_to(_CORNERS, moving.shape), moving], axis=1)


def _walk(rng: Rng, times: np.ndarray, attraction: float = 0.0) -> np.ndarray:
    places = [rng.uniform(-0.25, 0.25, (8, 3))]
    for elapsed in np.diff(times):
        pulled = places[-1] * np.exp(-attraction * elapsed)
        places.append(rng.normal(pulled, _STEP * np.sqrt(elapsed)))
    return np.array(places)


cube = Markers(_turning_cube)
noisy_cube = Markers(_turning_cube, faults=0.1)
two_cubes = Markers(_crossing_cubes)
random_walk = Markers(_walk)
attracted_walk = Markers(lambda rng, times: _walk(rng, times, attraction=5.0))
