"""Polygons and open lines on the floor. Places are complex numbers, x + iy."""

from collections.abc import Sequence

import numpy as np

_SAME = 1e-6
"""Metres within which two points are one."""


def places_of(points: np.ndarray) -> np.ndarray:
    """(N,) complex from (N, 2) or (N, 3)."""
    return points[:, 0] + 1j * points[:, 1]


class Outline:
    """Straight edges through x y x y …, in which a point that is repeated at once counts once."""

    def __init__(self, numbers: Sequence[float], closed: bool) -> None:
        places = places_of(np.reshape(numbers, (-1, 2)))
        places = places[np.append(True, np.abs(np.diff(places)) > _SAME)]
        if closed and len(places) > 1 and abs(places[-1] - places[0]) <= _SAME:
            places = places[:-1]
        self.points = np.column_stack([places.real, places.imag])
        self._closed = closed
        self._starts = places if closed else places[:-1]
        self._next = np.roll(np.arange(len(places)), -1)
        self._edges = (np.roll(places, -1) if closed else places[1:]) - self._starts

    def _along(self, places: np.ndarray) -> np.ndarray:
        """(N, edges), on axes where the edge runs from 0 to 1, with its left side above."""
        return (places[:, None] - self._starts) / self._edges

    def _gaps(self, along: np.ndarray) -> np.ndarray:
        return np.abs((along - along.real.clip(0, 1)) * self._edges)

    def holds(self, places: np.ndarray) -> np.ndarray:
        """Whether each place is inside the polygon, by the number of edges due east of it."""
        offsets = places[:, None] - self._starts
        above = offsets.imag >= 0
        spanned = above != above[:, self._next]
        is_left = (offsets * self._edges.conj()).imag > 0
        return np.logical_xor.reduce(spanned & (is_left == above), axis=1)

    def distances(self, places: np.ndarray) -> np.ndarray:
        """From each place to the nearest edge."""
        return self._gaps(self._along(places)).min(axis=1)

    def signed_distances(self, places: np.ndarray) -> np.ndarray:
        """How far inside the polygon each place is; negative outside."""
        distances = self.distances(places)
        return np.where(self.holds(places), distances, -distances)

    def inradius(self) -> float:
        """The largest signed distance, estimated along the normals of the longest edges."""
        longest = np.argsort(-np.abs(self._edges))[:8]
        edges, size = self._edges[longest], np.abs(self._starts - self._starts[0]).max()
        steps = size * np.geomspace(1e-4, 1, 120)[:, None] * 1j * edges / np.abs(edges)
        middles = self._starts[longest] + edges / 2
        return float(self.signed_distances(np.append(middles + steps, middles - steps)).max())

    def sides(self, places: np.ndarray) -> np.ndarray:
        """How far to the line's left each place is. Its ends count as running straight on."""
        along = self._along(places)
        lefts = along.imag * np.abs(self._edges)
        if len(self._edges) == 1:
            return lefts[:, 0]
        # Off a corner two edges are equally near, and the one seen more squarely is right.
        gaps, rows = self._gaps(along), np.arange(len(places))
        nearest = (gaps - _SAME * np.abs(lefts)).argmin(axis=1)
        share, left = along.real[rows, nearest], lefts[rows, nearest]
        past_end = ((nearest == 0) & (share < 0)) | ((nearest == gaps.shape[1] - 1) & (share > 1))
        return np.where(past_end, left, np.copysign(gaps[rows, nearest], left))

    def crossings(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """For each straight step, its crossings of the line to the left less those to the right."""
        turns = (self._along(ends).imag > 0).astype(int) - (self._along(starts).imag > 0)
        corners = places_of(self.points) - starts[:, None]
        is_left = (corners * (ends - starts).conj()[:, None]).imag > 0
        return (turns * (is_left[:, :-1] != is_left[:, 1:])).sum(axis=1)

    def is_flat(self) -> bool:
        """Whether all the points lie on one straight line."""
        offsets = self._starts - self._starts[0]
        axis = offsets[np.abs(offsets).argmax()]
        return bool(np.abs((offsets * axis.conjugate()).imag).max() <= _SAME * abs(axis))

    def self_intersection(self) -> tuple[int, int] | None:
        """The indices of two edges that cross, touch or run back along each other, if any do."""
        first, second = self._along(self._starts), self._along(self._starts + self._edges)
        straddles = first.imag * second.imag < 0
        indices, count = np.arange(len(self._edges)), len(self._edges)
        step = indices[:, None] - indices
        step = step % count if self._closed else step
        is_before = step == (count - 1 if self._closed else -1)
        touches = ((self._gaps(first) < _SAME) & (step != 1)) | (
            (self._gaps(second) < _SAME) & ~is_before
        )
        crosses = straddles & straddles.T & (step != 1) & ~is_before
        pairs = np.argwhere((crosses | touches) & (step != 0))
        return (int(pairs[0].min()), int(pairs[0].max())) if len(pairs) else None
