"""The paths of the people whom one camera saw walking, on its own floor and by its own clock.

Places on a floor are complex numbers, x + iy.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.linking import UNLINKED, link

STEP = 0.1
"""Seconds between a path's samples."""
_LONGEST_GAP = 0.55
"""Seconds unseen after which a path ends, unless the frames themselves are further apart."""
_SMOOTHING = 0.25
"""Seconds: about half a stride."""
_WALKING = 0.25
"""Metres a second."""
_SHORTEST = 0.6
"""Metres that a path must span."""


@dataclass(frozen=True)
class FramePeople:
    """The people in one frame."""

    stamp: float
    places: np.ndarray
    """(N,) complex."""
    view: View | None


@dataclass(frozen=True)
class WalkedPaths:
    """Samples of everyone who walks, in order of time. Those who stand still are left out."""

    ticks: np.ndarray
    """(N,) int: the stamp in `STEP`s."""
    places: np.ndarray
    velocities: np.ndarray
    owners: np.ndarray
    """(N,) int: the same along one unbroken path."""
    period: float = STEP
    """Seconds between the camera's frames."""

    def __len__(self) -> int:
        return len(self.ticks)

    def simultaneous(self, other: "WalkedPaths", lag: int) -> tuple[np.ndarray, np.ndarray]:
        """Indices of the pairs of samples in which `other`'s tick + `lag` is this one's."""
        starts = np.searchsorted(other.ticks, self.ticks - lag)
        counts = np.searchsorted(other.ticks, self.ticks - lag, "right") - starts
        mine = np.repeat(np.arange(len(self)), counts)
        return mine, np.arange(len(mine)) + (starts - counts.cumsum() + counts)[mine]


def find_paths(sightings: Sequence[FramePeople]) -> WalkedPaths:
    """Link, smooth and resample sightings, which are in order of time."""
    parts = [(np.zeros(0, int), np.zeros(0, complex), np.zeros(0, complex), np.zeros(0, int))]
    steps = np.diff([sighting.stamp for sighting in sightings])
    period = float(np.median(steps)) if len(steps) else STEP
    is_sparse = period > _SMOOTHING
    for owner, (stamps, places) in enumerate(_linked(sightings, period)):
        if (
            len(stamps) >= (2 if is_sparse else 4)
            and np.abs(np.subtract(places, places[0])).max() >= _SHORTEST
        ):
            resample = _interpolated if is_sparse else _resampled
            ticks, smooth, velocities = resample(np.array(stamps), np.array(places))
            kept = np.abs(velocities) >= _WALKING
            parts.append((ticks[kept], smooth[kept], velocities[kept], np.full(kept.sum(), owner)))
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    ticks, smooth, velocities, owners = (column[order] for column in columns)
    return WalkedPaths(ticks, smooth, velocities, owners, period)


def _xy(places: np.ndarray) -> np.ndarray:
    """(N, 2) from (N,) complex."""
    return np.column_stack([places.real, places.imag])


def _linked(
    sightings: Sequence[FramePeople], period: float
) -> list[tuple[list[float], list[complex]]]:
    """Each path's stamps and places. A broken path does no harm, so the linking is strict."""
    paths: list[tuple[list[float], list[complex]]] = []
    live, longest = paths.copy(), max(_LONGEST_GAP, 1.6 * period)
    for sighting in sightings:
        live = [path for path in live if 0 < sighting.stamp - path[0][-1] <= longest]
        expected = np.array([_predicted(*path, sighting.stamp) for path in live], complex)
        gates = np.array([0.25 + 1.5 * (sighting.stamp - stamps[-1]) for stamps, _ in live])
        links = link(_xy(sighting.places), _xy(expected), gates).tolist()
        for place, row in zip(sighting.places.tolist(), links, strict=True):
            if row != UNLINKED:
                live[row][0].append(sighting.stamp)
                live[row][1].append(place)
            else:
                paths.append(([sighting.stamp], [place]))
                live.append(paths[-1])
    return paths


def _predicted(stamps: list[float], places: list[complex], stamp: float) -> complex:
    """At constant velocity, but for no longer than about a stride."""
    back = -min(len(stamps), 2 if stamp - stamps[-1] > _LONGEST_GAP else 4)
    span = max(stamps[-1] - stamps[back], 0.1)
    return places[-1] + (places[-1] - places[back]) * min(stamp - stamps[-1], _LONGEST_GAP) / span


def _ticks_within(stamps: np.ndarray) -> np.ndarray:
    return np.arange(int(np.ceil(stamps[0] / STEP)), int(stamps[-1] / STEP) + 1)


def _interpolated(stamps: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, ...]:
    """Like `_resampled`, for frames so far apart that smoothing would cut every corner."""
    ticks = _ticks_within(stamps)
    spline = CubicSpline(stamps - stamps[0], places, bc_type="natural")
    times = ticks * STEP - stamps[0]
    return ticks, spline(times), spline(times, 1)


def _resampled(stamps: np.ndarray, places: np.ndarray) -> tuple[np.ndarray, ...]:
    """The ticks within a path, and the place and velocity of a line fitted about each."""
    ticks = _ticks_within(stamps)
    lags = stamps - ticks[:, None] * STEP
    weights = np.exp(-2 * (lags / max(_SMOOTHING, np.median(np.diff(stamps)))) ** 2)
    weights /= weights.sum(axis=1, keepdims=True)
    mean_lags, means = (weights * lags).sum(axis=1), weights @ places
    centred = lags - mean_lags[:, None]
    velocities = (weights * centred) @ places / ((weights * centred**2).sum(axis=1) + 1e-6)
    return ticks, means - velocities * mean_lags, velocities
