"""Splits a scan at jumps in range, and describes the pieces that are small enough to be legs.

The features are after Arras, Mozos and Burgard (2007) and Leigh, Pineau, Olmedo and Zhang (2015).
"""

import math
from typing import Any

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.perception.legs.flat_scan import TURN, FlatScan, length

SEGMENT = np.dtype(
    [("place", "c16"), ("surface", "c16"), ("first", "i8"), ("last", "i8"), ("owner", "i8")]
    + [(name, "f8") for name in ("width", "shape", "arrived", "fixed", "age", "mapped")]
    + [("held", "?")],
    align=True,
)
"""`place` is the estimated centre, behind the `surface`. `first` and `last` are beams, which in a
full circle may run on past the end. `shape` is the log odds of a leg by its outline, and `mapped`
the share of it that is on the map. `owner` is its track, or -1. `memory` fills in the rest."""
FEATURES = 15

_JUMP = 0.09
"""Metres between neighbouring points of one segment, besides the spacing of the beams."""
_MOST_SKIPPED = 2
"""Beams without a return inside a segment."""
_WIDEST, _NEAREST, _FARTHEST = 0.7, 0.15, 15.0
_SPARSE = 0.05
"""Metres between beams from which a single return may be a leg."""


@kernel
def find_segments(scan: FlatScan) -> tuple[np.ndarray, np.ndarray]:
    """(S,) of `SEGMENT`, and their (S, FEATURES) features."""
    count = len(scan.ranges)
    points = scan.ranges * np.exp(1j * (scan.heading + scan.step * np.arange(count)))
    begin = _seam(points, scan.step)
    segments, found = np.zeros(count, SEGMENT), 0
    features = np.zeros((count, FEATURES), np.float32)
    first = last = -1
    for beam in range(begin, begin + count + 1):
        is_end = beam == begin + count
        if not (is_end or np.isfinite(scan.ranges[beam % count])):
            continue
        if is_end or first < 0 or not _are_joined(points, last, beam, scan.step):
            if first >= 0 and _describe(
                scan, points, first, last, segments[found], features[found]
            ):
                found += 1
            first = beam
        last = beam
    _add_neighbours(segments[:found], features)
    return segments[:found], features[:found]


@inner_kernel
def _seam(points: np.ndarray, step: float) -> int:
    """The beam to start from: in a full circle, one that is not inside a segment."""
    count = len(points)
    for beam in range(count if count * step > TURN - 1.5 * step else 0):
        if not _are_joined(points, count + beam - 1, count + beam, step):
            return beam
    return 0


@inner_kernel
def _are_joined(points: np.ndarray, before: int, after: int, step: float) -> bool:
    first, second = points[before % len(points)], points[after % len(points)]
    gate = _JUMP + 1.5 * step * length(first)
    return after - before <= 1 + _MOST_SKIPPED and length(second - first) < gate


@inner_kernel
def _describe(
    scan: FlatScan, points: np.ndarray, first: int, last: int, segment: Any, features: np.ndarray
) -> bool:
    """Fill in one segment and its own features, unless it cannot be a leg or a pair of legs."""
    count = len(points)
    start, chord = points[first % count], points[last % count] - points[first % count]
    if length(chord) > _WIDEST:
        return False
    mean, size, mapped = 0j, 0, 0
    for beam in range(first, last + 1):
        if np.isfinite(scan.ranges[beam % count]):
            mean, size = mean + points[beam % count], size + 1
            mapped += scan.mapped[beam % count]
    mean /= size
    distance = length(mean)
    spacing = distance * scan.step
    if not _NEAREST < distance < _FARTHEST or (size == 1 and spacing < _SPARSE):
        return False
    breadth = spacing * (last - first + 1)
    segment.place = scan.origin + mean * (1 + min(0.35 * breadth, 0.06) / distance)
    segment.surface = scan.origin + mean
    segment.first, segment.last, segment.owner = first, last, -1
    segment.width, segment.mapped = length(chord) + spacing, mapped / size
    features[0], features[1] = math.log(size), math.log(spacing)
    features[2], features[3] = segment.width, breadth
    _add_outline(points, first, last, start, chord, mean, features)
    before, after = _jump(scan, first, -1), _jump(scan, last, 1)
    features[10], features[11] = min(before, after), max(before, after)
    return True


@inner_kernel
def _add_outline(
    points: np.ndarray,
    first: int,
    last: int,
    start: complex,
    chord: complex,
    mean: complex,
    features: np.ndarray,
) -> None:
    """Its spreads along and across, its bulge towards the laser, its length and roughness."""
    inward = 1j * chord * (1 / max(length(chord), 1e-6))
    spread, oriented, size = 0.0, 0j, 0
    bulge = peak = boundary = roughness = 0.0
    previous, stride = start, 0j
    for beam in range(first, last + 1):
        point = points[beam % len(points)]
        if not np.isfinite(point.real):
            continue
        offset, height = point - mean, ((point - start) * inward.conjugate()).real
        spread, oriented = spread + length(offset) ** 2, oriented + offset * offset
        bulge, peak, size = bulge + height, max(peak, height), size + 1
        boundary += length(point - previous)
        roughness += length(point - previous - stride) if size > 2 else 0.0
        previous, stride = point, point - previous
    features[4] = math.sqrt((spread + length(oriented)) / (2 * size))
    features[5] = math.sqrt(max(spread - length(oriented), 0.0) / (2 * size))
    features[6], features[7] = bulge / size, peak
    features[8], features[9] = min(boundary, 1.0), roughness / max(size - 2, 1)


@inner_kernel
def _jump(scan: FlatScan, beam: int, side: int) -> float:
    """Metres by which the scan steps back beside an end, up to 0.5. Negative if it is occluded."""
    count = len(scan.ranges)
    beside = scan.ranges[(beam + 2 * side) % count]
    return 0.5 if np.isnan(beside) else max(min(beside - scan.ranges[beam % count], 0.5), -0.5)


@inner_kernel
def _add_neighbours(segments: np.ndarray, features: np.ndarray) -> None:
    """The distance to the nearest other segment, its width, and how many are within a stride."""
    for index in range(len(segments)):
        nearest, width, near = 1.0, 0.0, 0
        for other in range(max(index - 8, 0), min(index + 9, len(segments))):
            gap = length(segments[other].place - segments[index].place)
            near += other != index and gap < 0.7
            if other != index and gap < nearest:
                nearest, width = gap, segments[other].width
        features[index, 12], features[index, 13], features[index, 14] = nearest, width, min(near, 4)
