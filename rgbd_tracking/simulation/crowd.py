"""A crowd as an imperfect detector reports it."""

import itertools
from collections.abc import Sequence

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.detection_noise import DetectionNoise
from rgbd_tracking.simulation.floor_plan import Area, FloorPlan
from rgbd_tracking.simulation.groups import random_groups
from rgbd_tracking.simulation.scripts import wanderers
from rgbd_tracking.simulation.table import TableScenario
from rgbd_tracking.simulation.walking import Path, walk

_FLOOR_EACH = 4.0
"""Square metres for each person."""
_NOISE = 0.08
"""Metres, along each axis."""
_MISSES = 0.05
_FALSE_ALARMS = 0.04
"""For each person in each frame."""
_HIDDEN_EVERY, _HIDDEN_FOR = 15.0, (0.4, 1.6)
"""The mean seconds between a person's occlusions, and their shortest and longest duration."""


def crowd(
    seed: int, *, duration: float = 30.0, rate: float = 10.0, people: int = 50
) -> TableScenario:
    """People who wander about a square. All of them are in the truth, hidden or not."""
    rng = np.random.default_rng(seed)
    square = _square(people)
    plan = FloorPlan(square.grown(1.0))
    paths = walk(wanderers(rng, plan, square, people), plan, duration)
    return _detected(paths, rng, duration, rate)


def gathering(
    seed: int, *, duration: float = 60.0, rate: float = 10.0, people: int = 50
) -> TableScenario:
    """The same square with groups of one to six, many of which stand and talk."""
    rng = np.random.default_rng(seed)
    square = _square(people)
    groups = random_groups(rng, square, people)
    walkers = [walker for group in groups for walker in group.walkers]
    paths = walk(walkers, FloorPlan(square.grown(1.0)), duration, head_start=2.0)
    scenario, numbers = _detected(paths, rng, duration, rate), itertools.count(1)
    members = [tuple(str(next(numbers)) for _ in group.walkers) for group in groups]
    scenario.groups = [ids for ids in members if len(ids) > 1]
    return scenario


def _square(people: int) -> Area:
    return Area(0j, (1 + 1j) * (_FLOOR_EACH * max(people, 1)) ** 0.5)


def _detected(
    paths: Sequence[Path], rng: np.random.Generator, duration: float, rate: float
) -> TableScenario:
    people = len(paths)
    side = _square(people).size.real
    ids, ignored = tuple(str(number + 1) for number in range(people)), np.zeros(people, bool)
    hidden_until = np.zeros(people)
    noise = DetectionNoise(_MISSES, _NOISE, _FALSE_ALARMS * people, rng)
    detections, truth = [], []
    for index in range(max(round(duration * rate), 1)):
        stamp = round(index / rate, 6)
        positions = np.array([path.at(stamp)[:3] for path in paths]).reshape(-1, 3)
        positions[:, 2] = 0.0
        hiding = (hidden_until <= stamp) & (rng.random(people) < 1 / (rate * _HIDDEN_EVERY))
        hidden_until[hiding] = stamp + rng.uniform(*_HIDDEN_FOR, hiding.sum())
        shown = Detections.of(stamp, positions[hidden_until <= stamp])
        detections.append(noise.apply(shown, ((0, 0), (side, side))))
        truth.append(Labels(stamp, ids, positions, ignored))
    return TableScenario(detections, truth)
