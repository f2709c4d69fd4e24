"""Aligns two cameras' paths by RANSAC, with no known correspondences or clock offset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.detections import DEFAULT_HEIGHT
from rgbd_tracking.extrinsics.calibration.paths import STEP, FramePeople, WalkedPaths
from rgbd_tracking.geometry.visibility import visibility

GATE = 0.3
"""Metres within which two samples are of one person."""
LARGEST_LAG = 1.0
"""Seconds by which two clocks may differ, beyond what the streams' starts and ends reveal."""
_TRIALS = 60
"""For each lag."""
_LEAST_SECONDS = 2.0
_LEAST_SPREAD = 0.35
"""Metres: the standard deviation of the places that both cameras saw."""
_LEAST_CONFIRMED = 0.6
_AMBIGUITY = 0.8
"""The share of the best score from which a different placement makes the match ambiguous."""


@dataclass(frozen=True)
class Alignment:
    """From one camera's floor and clock to another's."""

    turn: complex = 1 + 0j
    shift: complex = 0j
    lag: float = 0.0
    """Seconds to add."""

    @classmethod
    def of(cls, matrix: np.ndarray) -> "Alignment":
        """From a (4, 4) that keeps z up."""
        return cls(complex(*matrix[:2, 0]), complex(*matrix[:2, 3]))

    def __call__(self, places: np.ndarray) -> np.ndarray:
        return self.turn * places + self.shift

    def after(self, first: "Alignment") -> "Alignment":
        """`first`, then this."""
        shift = self.turn * first.shift + self.shift
        return Alignment(self.turn * first.turn, shift, self.lag + first.lag)

    def inverse(self) -> "Alignment":
        """The way back."""
        return Alignment(1 / self.turn, -self.shift / self.turn, -self.lag)

    def matrix(self) -> np.ndarray:
        """(4, 4)."""
        matrix = np.eye(4)
        for column, value in ((0, self.turn), (1, 1j * self.turn), (3, self.shift)):
            matrix[:2, column] = value.real, value.imag
        return matrix


@dataclass(frozen=True)
class CameraWalk:
    """What one camera saw of the walk."""

    sightings: Sequence[FramePeople]
    paths: WalkedPaths


@dataclass(frozen=True)
class PathMatch:
    """A placement, and how well the paths agree under it."""

    placement: Alignment
    score: float
    """Roughly the seconds of walking that both cameras saw."""


def match_paths(first: CameraWalk, second: CameraWalk, lag: float = 0.0) -> PathMatch | None:
    """From `second` to `first`, with a lag near the one given; None if nothing clearly fits."""
    rng, reach = np.random.default_rng(0), round(LARGEST_LAG / STEP)
    found = []
    for offset in range(-reach, reach + 1):
        for match in _matches_at(first.paths, second.paths, round(lag / STEP) + offset, rng):
            # A straight, steady walk fits every lag, and then the likeliest lag should win.
            found.append(PathMatch(match.placement, match.score * (1 - 0.15 * abs(offset) / reach)))
    distinct: list[PathMatch] = []
    for match in sorted(found, key=lambda match: -match.score):
        if len(distinct) < 5 and all(_differ(match, other, second.paths) for other in distinct):
            distinct.append(match)
    consistent = [match for match in distinct if _is_consistent(first, second, match.placement)]
    if not consistent or (
        len(consistent) > 1 and consistent[1].score > _AMBIGUITY * consistent[0].score
    ):
        return None
    return consistent[0]


def paired(
    first: WalkedPaths, second: WalkedPaths, placement: Alignment
) -> tuple[np.ndarray, np.ndarray]:
    """Indices into each of the samples that coincide once `second` is placed."""
    ticks = round(placement.lag / STEP)
    mine, theirs = first.simultaneous(second, ticks)
    places = second.places + second.velocities * (ticks * STEP - placement.lag)
    near = np.abs(first.places[mine] - placement(places[theirs])) < GATE
    return mine[near], theirs[near]


def _matches_at(
    first: WalkedPaths, second: WalkedPaths, lag: int, rng: np.random.Generator
) -> list[PathMatch]:
    """The best few placements for one lag, each guessed from a stretch of two paths."""
    mine, theirs = first.simultaneous(second, lag)
    order = np.lexsort((first.ticks[mine], second.owners[theirs], first.owners[mine]))
    mine, theirs = mine[order], theirs[order]
    here, there, span = first.places[mine], second.places[theirs], round(0.8 / STEP)
    steps, other_steps = here[span:] - here[:-span], there[span:] - there[:-span]
    usable = np.flatnonzero(
        (first.owners[mine[span:]] == first.owners[mine[:-span]])
        & (second.owners[theirs[span:]] == second.owners[theirs[:-span]])
        & (np.abs(np.abs(steps) - np.abs(other_steps)) < GATE / 2)
        & (np.abs(steps) > GATE)
    )
    starts = rng.permutation(usable)[:_TRIALS]
    turns = np.exp(1j * np.angle(steps[starts] * other_steps[starts].conj()))[:, None]
    shifts = here[starts, None] - turns * there[starts, None]
    # Each guess is refined on the pairs that it brings together and whose velocities agree.
    sparse = slice(None, None, max(len(mine) // 500, 1))
    here, there = here[sparse], there[sparse]
    speeds, other_speeds = first.velocities[mine[sparse]], second.velocities[theirs[sparse]]
    for gate in (2 * GATE, 1.5 * GATE, GATE, GATE):
        weights = (1 - (np.abs(here - turns * there - shifts) / gate) ** 2).clip(0)
        weights *= np.abs(speeds - turns * other_speeds) < 0.6
        turns, shifts = _fitted(here, there, weights)
    scores = weights.sum(axis=1) * sparse.step * STEP
    return [
        PathMatch(Alignment(turns[best, 0], shifts[best, 0], lag * STEP), scores[best])
        for best in np.argsort(-scores)[:20:2]
    ]


def _fitted(here: np.ndarray, there: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, ...]:
    """The (G, 1) turns and shifts that best bring (N,) `there` to `here`, for (G, N) weights."""
    weights = weights / (weights.sum(axis=1, keepdims=True) + 1e-12)
    centres, other_centres = weights @ here, weights @ there
    turns = np.exp(1j * np.angle(weights @ (here * there.conj()) - centres * other_centres.conj()))
    return turns[:, None], (centres - turns * other_centres)[:, None]


def _differ(first: PathMatch, second: PathMatch, paths: WalkedPaths) -> bool:
    """Whether two matches differ by more than their different lags explain."""
    slack = 2 * GATE + 1.5 * abs(first.placement.lag - second.placement.lag)
    gaps = np.abs(first.placement(paths.places) - second.placement(paths.places))
    return bool(np.median(gaps) > slack or abs(first.placement.turn - second.placement.turn) > 0.6)


def _is_consistent(first: CameraWalk, second: CameraWalk, placement: Alignment) -> bool:
    """Whether enough samples coincide, and few lie where the other camera saw empty floor."""
    mine, theirs = paired(first.paths, second.paths, placement)
    if len(mine) * STEP < _LEAST_SECONDS or first.paths.places[mine].std() < _LEAST_SPREAD:
        return False
    contradicted = _contradicted(first, second.paths, theirs, placement)
    contradicted += _contradicted(second, first.paths, mine, placement.inverse())
    return len(mine) >= _LEAST_CONFIRMED * (len(mine) + contradicted)


def _contradicted(
    walk: CameraWalk, paths: WalkedPaths, matched: np.ndarray, placement: Alignment
) -> int:
    """How many samples lie in clear view of the camera of `walk`, which saw nobody there."""
    stamps = np.array([sighting.stamp for sighting in walk.sightings])
    times, places = paths.ticks * STEP + placement.lag, placement(paths.places)
    nearest = np.interp(times, stamps, np.arange(len(stamps))).round().astype(int)
    count = 0
    for sample in np.setdiff1d(np.flatnonzero(np.abs(stamps[nearest] - times) < 0.3), matched):
        sighting, place = walk.sightings[nearest[sample]], places[sample]
        if sighting.view and np.abs(sighting.places - place).min(initial=np.inf) > 2 * GATE:
            position, height = np.array([[place.real, place.imag, 0]]), np.array([DEFAULT_HEIGHT])
            count += visibility((sighting.view,), position, height)[0] > 0.7 and abs(place) < 6
    return count
