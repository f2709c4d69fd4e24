"""Splits the one detection that two people make while they touch.

Each of the two is given a detection of their own, on either side of the real one. Those have no
descriptors, as the shape is both people's.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.tracking.kalman import POSITION
from rgbd_tracking.tracking.rows import select_rows
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.trajectories import Trajectories, expected_positions
from rgbd_tracking.tracking.windowed.window import Window

_CONTACT = 0.3
"""Metres between the axes of two people who touch."""
_NEAR, _APART = 0.6, 0.9
"""Metres within which two people's shapes can merge, and beyond which they surely are two."""
_MAX_OVERLAP, _PASSING_SECONDS = 0.5, 0.8
_MAX_SECONDS = 10.0
"""How long one shape is taken for two people, without their being detected apart."""
_MAX_TRAVEL = 0.9
"""Metres that such a shape may move. One that walks off is likelier one person than two."""


class _Pair(NamedTuple):
    keys: tuple[int, int]
    """Of the two targets."""
    resolved: float
    """When each last had a detection."""
    place: complex
    """Their midpoint then."""
    direction: complex = 0j
    """From the first to the second, while they are merged."""


class MergedDetections:
    """Follows the pairs of targets who have come together from apart. It needs depth images."""

    def __init__(self) -> None:
        self._pairs: list[_Pair] = []

    def split(
        self, given: Detections, window: Window, targets: Targets, paths: Trajectories
    ) -> Detections:
        """The newest frame, with a detection added at its end for each one that is split."""
        in_space = expected_positions(paths, -1, given.stamp - window.stamps[-1])
        expected = np.ascontiguousarray(in_space[:, :2]).view(complex)[:, 0]
        is_near = abs(expected[:, None] - expected) < _NEAR
        if not self._pairs and np.count_nonzero(is_near) == len(expected):
            return given
        detected = np.flatnonzero(paths.shown[-1] & (targets.chains[:, -1] >= 0))
        pairs = self._pairs + self._meetings(window, targets, paths, detected, is_near)
        self._pairs = []
        if not pairs:
            return given
        # A pair ends when one of them takes no detection: a new target may have their person.
        rows = dict(zip(targets.people["key"][detected].tolist(), detected.tolist(), strict=True))
        found, last = given.positions @ (1, 1j, 0), _places(paths, -1)
        splits: dict[int, complex] = {}
        for pair in pairs:
            both = [rows[key] for key in pair.keys if key in rows]
            if len(both) < 2 or given.stamp - pair.resolved > _MAX_SECONDS:
                continue
            middle, near = last[both].mean(), _detections_of(both, found, expected, paths.shown[-1])
            if len(near) > 1 and abs(np.diff(expected[both])[0]) < _NEAR:
                self._pairs.append(pair._replace(resolved=given.stamp, place=middle))
            elif abs(middle - pair.place) > _MAX_TRAVEL:
                continue
            elif len(near) == 1 and _is_between(found[near[0]], expected[both], pair, window):
                before, ahead = np.diff([last[both], expected[both]])[:, 0].tolist()
                self._pairs.append(turned := _turned(pair, 2 * before + ahead, given.stamp))
                offset = _offset(before, ahead, turned.direction)
                splits[near[0]] = -offset if abs(found[near[0]] - last[both]).argmin() else offset
        return _halved(given, splits) if splits else given

    def _meetings(
        self,
        window: Window,
        targets: Targets,
        paths: Trajectories,
        detected: np.ndarray,
        is_near: np.ndarray,
    ) -> list[_Pair]:
        """The people just detected who are about to be near, and were apart within the window."""
        taken = {key for pair in self._pairs for key in pair.keys}
        firsts, seconds = np.nonzero(is_near[detected][:, detected])
        pairs = []
        for both in np.column_stack((detected[firsts], detected[seconds]))[firsts < seconds]:
            keys = tuple(targets.people["key"][both].tolist())
            seen = np.flatnonzero((targets.chains[both] >= 0).all(axis=0))
            gaps = np.abs(np.diff(_places(paths, seen)[:, both]))
            if taken.isdisjoint(keys) and gaps.max() > _APART:
                taken.update(keys)
                pairs.append(_Pair(keys, window.stamps[-1], _places(paths, -1)[both].mean()))
        return pairs


def number_sources(window: Window, index: int, added: int) -> None:
    """Number a frame's detections as they were given: the last `added` came from splits."""
    frame = window.frames[index]
    sources = window.detections["source"][frame["begin"] : frame["end"]]
    sources[sources >= len(sources) - added] = -1
    sources[sources >= 0] = sources[sources >= 0].argsort().argsort()


def _places(paths: Trajectories, frames: int | np.ndarray) -> np.ndarray:
    return np.asarray(paths.states["means"][frames, :, POSITION] @ (1, 1j, 0))


def _detections_of(
    both: list[int], found: np.ndarray, expected: np.ndarray, shown: np.ndarray
) -> list[int]:
    """The detections near a pair of targets that are nearer to no other."""
    distances = np.abs(found[:, None] - expected)
    own = distances[:, both].min(axis=1)
    return list(np.flatnonzero((own < _NEAR) & (own <= distances[:, shown].min(axis=1))))


def _is_between(found: complex, expected: np.ndarray, pair: _Pair, window: Window) -> bool:
    """Whether a detection is of both people, rather than of one who hides the other."""
    reach = _CONTACT if pair.resolved < window.stamps[-1] else _CONTACT / 2
    return bool(abs(found - expected.mean()) < reach and abs(np.diff(expected)[0]) < _NEAR)


def _turned(pair: _Pair, separation: complex, stamp: float) -> _Pair:
    """Those who brush past turn about each other. Later, nothing shows a turn but noise."""
    if pair.direction and stamp - pair.resolved > _PASSING_SECONDS:
        return pair
    return pair._replace(direction=separation / max(abs(separation), 1e-9))


def _offset(before: complex, ahead: complex, direction: complex) -> complex:
    """From the shape's centre to the second person, given their last and predicted separation.

    Momentum would carry people who stop abruptly through each other. Their detections are therefore
    parted by as much more as they would overlap in the frame after this.
    """
    overlap = _CONTACT - ((2 * ahead - before) * direction.conjugate()).real
    return direction * (_CONTACT + min(max(overlap, 0.0), _MAX_OVERLAP)) / 2


def _halved(given: Detections, splits: dict[int, complex]) -> Detections:
    """Each split detection is moved back by its offset, and its copy forward."""
    merged, count = list(splits), len(given)
    rows = np.array([*range(count), *merged])
    offsets = np.array([(each.real, each.imag, 0.0) for each in splits.values()])
    result = select_rows(given, rows)
    result.positions[merged] -= offsets
    result.positions[count:] += offsets
    if given.descriptors is None:
        return result
    descriptors = select_rows(given.descriptors, rows)
    for table in (descriptors.histograms, descriptors.point_counts, descriptors.measures):
        if table is not None:
            table[merged] = table[count:] = 0
    return replace(result, descriptors=descriptors)
