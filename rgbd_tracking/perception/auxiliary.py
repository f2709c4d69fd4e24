"""Adds the people of lasers and of other nodes' detectors to those of the cameras.

A person whom a camera sees well stays as the camera has them, so a further sensor can do no harm
there. Elsewhere the sources are averaged by their noise.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.linking import link
from rgbd_tracking.geometry.visibility import PackedViews, sees_through, unpack_view
from rgbd_tracking.perception.candidates import Candidates, probability
from rgbd_tracking.perception.detector import Detector
from rgbd_tracking.perception.fusion import CLEAR_RANGE

_CAMERA_NOISE = 0.15
"""Metres, for someone whom a camera barely sees. It falls to 0 as the camera becomes certain."""
_GATE, _GATE_DEVIATIONS = 0.45, 2.0
"""Metres between two sources' places for one person, and so many times the noise besides."""
_SUPPORT = 0.5
"""The weight of the less certain source's log odds."""
_SEEN_EMPTY = 6.0
"""Log odds against someone where a camera sees through the place of their trunk."""


@dataclass(frozen=True, kw_only=True)
class AuxiliaryCandidates(Candidates):
    noise: float
    """Metres: the standard deviation of its places."""
    coverage: tuple[View, ...]
    """What its sensor could see, as planar views."""


@dataclass(frozen=True)
class Outcome:
    """What became of one source's N candidates."""

    people: Candidates
    """Of all sources together."""
    rows: np.ndarray
    """(N,) into `people`."""
    seen_empty: np.ndarray
    """(N,) bool: whether a camera saw that nobody is there."""
    from_cameras: int
    """How many of the first `people` the cameras found."""


class AuxiliaryDetector(Detector):
    """Takes its sensors' messages at their own rates. `detect` gives `AuxiliaryCandidates`."""

    @abstractmethod
    def add(self, capture: Capture) -> None:
        """Take what a capture holds for it, in the cloud's frame."""

    def learn(self, stamp: float, source: str, outcome: Outcome) -> None:
        """Hear what the other sensors made of one source's last candidates."""

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        _seen_empty((View.blank(),), np.zeros((1, 2)))


def add_auxiliary(
    people: Candidates, found: Sequence[AuxiliaryCandidates], cameras: Sequence[View]
) -> tuple[Candidates, list[Outcome]]:
    """The cameras' `people` and the others', and an outcome for each of `found`."""
    variances = _CAMERA_NOISE**2 * probability(-people.log_odds)
    from_cameras, matches = len(people), []
    for each in found:
        rows = np.full(len(each), -1)
        if len(each) and len(people):
            spreads = np.sqrt(variances).clip(each.noise, each.noise + 0.1)
            rows = link(each.places, people.places, _GATE + _GATE_DEVIATIONS * spreads)
        is_new = rows < 0
        people, variances = _joined(people, variances, each, rows)
        is_empty = is_new & _seen_empty(cameras, each.places) if is_new.any() else is_new
        rows[is_new] = np.arange(len(people) - np.count_nonzero(is_new), len(people))
        people.log_odds[rows[is_empty]] -= _SEEN_EMPTY
        matches.append((rows, is_empty))
    return people, [Outcome(people, *each, from_cameras) for each in matches]


def _joined(
    people: Candidates, variances: np.ndarray, found: AuxiliaryCandidates, rows: np.ndarray
) -> tuple[Candidates, np.ndarray]:
    """Candidates with a row improve that person if they are likely. The rest are appended."""
    is_likely = (rows >= 0) & (found.log_odds > 0)
    old, new = rows[is_likely], found[rows < 0]
    people = Candidates.joined(people, new)
    variances = np.append(variances, np.full(len(new), found.noise**2))
    if len(old):
        gains = variances[old] / (variances[old] + found.noise**2)
        people.places[old] += gains[:, None] * (found.places[is_likely] - people.places[old])
        variances[old] *= 1 - gains
        lower, higher = np.sort([people.log_odds[old], found.log_odds[is_likely]], axis=0)
        people.log_odds[old] = higher + _SUPPORT * np.maximum(lower, 0)
    return people, variances


def _seen_empty(cameras: Sequence[View], places: np.ndarray) -> np.ndarray:
    if not cameras:
        return np.zeros(len(places), bool)
    packed = PackedViews.of(cameras)
    return _any_sees_through(places @ (1, 1j), packed.table, packed.depths)


@kernel
def _any_sees_through(places: np.ndarray, table: np.ndarray, depths: np.ndarray) -> np.ndarray:
    empty = np.zeros(len(places), np.bool_)
    for number in range(len(table)):
        view, camera = unpack_view(table[number], depths)
        for index in range(len(places)):
            if abs(places[index] - camera) < CLEAR_RANGE + 2:
                empty[index] |= sees_through(view, camera, places[index])
    return empty
