"""Pairs the frames of truth with those of tracks, and the people in them by distance."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from rgbd_tracking.data.tracks import Labels, Tracks
from rgbd_tracking.io.sequences.labels import PartialLabels

EPSILON = float(np.finfo(float).eps)
_STAMP_RESOLUTION = 1e-6


@dataclass(frozen=True)
class Comparison:
    """One scored frame, without ignored rows and the tracks that match them."""

    people: list[int]
    """The truth's ids, renumbered from 0."""
    tracks: list[int]
    """The tracks' ids, renumbered from 0."""
    similarity: np.ndarray
    """(people, tracks): 1 at no distance, 0.5 at the match radius, 0 from twice that."""


def paired_frames(
    truth: Iterable[Labels], tracks: Iterable[Labels | Tracks]
) -> Iterator[tuple[Labels, Labels | Tracks | None]]:
    """Each frame of truth with the nearest of `tracks`, or None if none is within half a period.

    Both are in order of time, and can be iterated more than once.
    """
    reach = (_period(tracks) or _period(truth)) / 2 + _STAMP_RESOLUTION / 2
    frames = iter(tracks)
    nearest, following = next(frames, None), next(frames, None)
    for labels in truth:
        while (
            nearest is not None
            and following is not None
            and following.stamp - labels.stamp < labels.stamp - nearest.stamp
        ):
            nearest, following = following, next(frames, None)
        is_near = nearest is not None and abs(nearest.stamp - labels.stamp) <= reach
        yield labels, nearest if is_near else None


def _period(frames: Iterable[Labels | Tracks]) -> float:
    steps = np.diff(np.unique(np.fromiter((frame.stamp for frame in frames), float)))
    return float(np.median(steps)) if len(steps) else 0.0


class Comparer:
    """Compares frames, numbering the ids as it meets them."""

    def __init__(self, radius: float, three_d: bool) -> None:
        self._radius, self._axes = radius, 3 if three_d else 2
        self._people: dict[object, int] = {}
        self._tracks: dict[object, int] = {}

    def compare(self, labels: Labels, found: Labels | Tracks) -> Comparison:
        """A track is dropped if the best assignment gives it to an ignored row.

        So is one that is given to nobody, and is in an unlabelled region.
        """
        offsets = labels.positions[:, None, : self._axes] - found.positions[:, : self._axes]
        distances = np.sqrt((offsets * offsets).sum(axis=2))
        similarity = np.maximum(0.0, 1 - distances / (2 * self._radius))
        people, tracks = list(labels.ids), list(found.ids)
        if labels.ignored.any() or isinstance(labels, PartialLabels):
            rows, columns = best_matches(similarity)
            dropped = np.zeros(len(tracks), bool)
            if isinstance(labels, PartialLabels):
                dropped = labels.is_unlabelled(found.positions)
            dropped[columns] = labels.ignored[rows]
            kept, scored = np.flatnonzero(~dropped), np.flatnonzero(~labels.ignored)
            people, tracks = [people[row] for row in scored], [tracks[column] for column in kept]
            similarity = similarity[scored][:, kept]
        return Comparison(
            [self._people.setdefault(name, len(self._people)) for name in people],
            [self._tracks.setdefault(name, len(self._tracks)) for name in tracks],
            similarity,
        )


def best_matches(
    similarity: np.ndarray, bonus: np.ndarray | float = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """The rows and columns within the match radius that maximise similarity plus `bonus`."""
    gains = (bonus + similarity) * (similarity >= 0.5 - EPSILON)
    rows, columns = linear_sum_assignment(-gains)
    useful = gains[rows, columns] > EPSILON
    return rows[useful], columns[useful]
