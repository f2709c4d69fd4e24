"""Tells people from their images in a mirror, which a depth camera sees behind the wall."""

import math
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.geometry.projection import Projector, project
from rgbd_tracking.geometry.visibility import sees_through
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.depth.surface import CELL, Surface

_MATCH = 0.3
"""Metres between an image and where a person's should be."""
_BEHIND = 0.15
_REACH = 2.0
"""Metres along a wall, to either side of a line of sight, that are looked at."""
_FRAMED = 0.8
"""Metres of wall that there must be in that stretch."""
_FLATNESS = 0.06
_MAX_MIRRORS = 8
_SURE = 0.0
_CREDIT = 12
"""The most matches that a mirror can save up against later contradictions."""


@dataclass
class _Mirror:
    """Places are complex numbers in the world. `normal` points into the room."""

    point: complex
    normal: complex
    span: list[float] = field(default_factory=lambda: [math.inf, -math.inf])
    """Along it: where images have been seen."""
    credit: int = 0

    def local(self, places: np.ndarray) -> np.ndarray:
        """The real part is the distance before the glass, and the other that along it."""
        return (places - self.point) / self.normal

    def images_of(self, places: np.ndarray) -> np.ndarray:
        return self.point - self.local(places).conj() * self.normal

    def crossings(self, camera: complex, places: np.ndarray) -> np.ndarray:
        """Along it: where the lines of sight to places behind it meet it."""
        start, ends = self.local(np.array(camera)), self.local(places)
        return start.imag + (ends - start).imag * start.real / (start - ends).real


class MirrorFilter:
    """A mirror is found by a person and their reflection, with a wall halfway between them.

    A doorway may look so for a moment. It is given up when someone behind it is no reflection.
    """

    def __init__(self) -> None:
        self._mirrors: list[_Mirror] = []

    @staticmethod
    def warm_up(surface: Surface) -> None:
        """Compile or load the kernels."""
        _walled_pairs(surface, np.zeros(0, complex), np.zeros(0))
        _are_empty(surface.projector, np.zeros(0, complex))
        _share_seen_through(surface, np.zeros(0, complex), np.zeros(0, np.float32))

    def reflections(self, surface: Surface, candidates: Candidates) -> np.ndarray:
        """(N,) bool: which of one camera's candidates are reflections."""
        places, camera = candidates.places @ (1, 1j), complex(*surface.origin)
        found = np.zeros(len(places), bool)
        for mirror in self._mirrors:
            found |= _in_mirror(mirror, surface, places, candidates.log_odds)
        self._mirrors = [mirror for mirror in self._mirrors if mirror.credit > 0]
        sure = np.flatnonzero(~found & (candidates.log_odds > _SURE))
        if len(sure) < 2 or len(self._mirrors) >= _MAX_MIRRORS:
            return found
        pairs = _walled_pairs(surface, places[sure] - camera, candidates.heights[sure])
        for near, far in sure[pairs]:
            is_known = found[near] or found[far]
            if not is_known and (new := _between(surface, places[near], places[far])):
                found |= _in_mirror(new, surface, places, candidates.log_odds)
                self._mirrors.append(new)
        return found


def _in_mirror(
    mirror: _Mirror, surface: Surface, places: np.ndarray, log_odds: np.ndarray
) -> np.ndarray:
    """(N,) bool. It also learns the mirror's width, and whether to go on believing in it."""
    camera, found = complex(*surface.origin), np.zeros(len(places), bool)
    behind = np.flatnonzero(mirror.local(places).real < -_BEHIND)
    if not len(behind) or mirror.local(np.array(camera)).real <= 0:
        return found
    sources, crossings = mirror.images_of(places[behind]), mirror.crossings(camera, places[behind])
    has_original = np.abs(sources[:, None] - places).min(axis=1) < _MATCH
    is_alone = ~has_original & _are_empty(surface.projector, sources - camera)
    if has_original.any():
        mirror.span = [
            min(mirror.span[0], *crossings[has_original]),
            max(mirror.span[1], *crossings[has_original]),
        ]
    low, high = mirror.span
    contradicts = (
        is_alone & (log_odds[behind] > _SURE) & (crossings > low - 0.3) & (crossings < high + 0.3)
    )
    mirror.credit = min(
        mirror.credit + int(has_original.sum()) - 2 * int(contradicts.sum()), _CREDIT
    )
    found[behind] = ~is_alone & (crossings > low - _REACH) & (crossings < high + _REACH)
    return found


def _between(surface: Surface, near: complex, far: complex) -> _Mirror | None:
    """The mirror that shows `far` for `near`, if there is a flat wall between them."""
    camera, heights = complex(*surface.origin), surface.points[:, 2]
    points = camera + surface.points[:, 0] + 1j * surface.points[:, 1].astype(float)
    mirror = _Mirror((near + far) / 2, (near - far) / abs(near - far))
    (middle,) = mirror.crossings(camera, np.array([far]))
    mirror.point += 1j * middle * mirror.normal
    for band in (0.25, 0.12):
        local = mirror.local(points)
        wall = (np.abs(local.real) < band) & (np.abs(local.imag) < _REACH) & (heights > 0.25)
        if np.count_nonzero(wall) < 40 or np.ptp(local.imag[wall]) < _FRAMED:
            return None
        slope, offset = np.polyfit(local.imag[wall], local.real[wall], 1)
        mirror = _Mirror(
            mirror.point + offset * mirror.normal, mirror.normal * np.exp(-1j * math.atan(slope))
        )
    local = mirror.local(points)
    around = local[(np.abs(local.real) < 0.25) & (np.abs(local.imag) < _REACH) & (heights > 1.75)]
    is_framed = len(around) > 10 and around.imag.min() < 0.2 and around.imag.max() > -0.2
    is_flat = np.median(np.abs(local.real[wall])) < _FLATNESS / 1.5
    if not (is_framed and is_flat and abs(mirror.images_of(np.array(near)) - far) < _MATCH):
        return None
    through = (local.real < -0.3) & (heights > 0.3)
    through[through] = np.abs(mirror.crossings(camera, points[through])) < 0.6
    sources = mirror.images_of(points[through]) - camera
    return mirror if _share_seen_through(surface, sources, heights[through]) < 0.25 else None


@kernel
def _are_empty(view: Projector, places: np.ndarray) -> np.ndarray:
    """(N,) whether the camera sees through each local place."""
    empty = np.empty(len(places), np.bool_)
    for index in range(len(places)):
        empty[index] = sees_through(view, 0j, places[index])
    return empty


@kernel
def _walled_pairs(surface: Surface, places: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """(M, 2): the nearer and the further of two alike, with a wall halfway."""
    pairs, count = np.empty((_MAX_MIRRORS, 2), np.int64), 0
    columns = surface.columns
    for near in range(len(places)):
        for far in range(len(places)):
            apart = places[near] - places[far]
            if (
                abs(places[near]) >= abs(places[far])
                or abs(apart) < 2 * _BEHIND
                or abs(heights[near] - heights[far]) > 0.2
            ):
                continue
            normal, middle = apart / abs(apart), (places[near] + places[far]) / 2
            crossing = places[far] * (middle / normal).real / (places[far] / normal).real
            walled = 0
            for step in range(-int(_REACH / CELL), int(_REACH / CELL) + 1):
                bits = 0
                for depth in (-1.5, -0.5, 0.5, 1.5):
                    place = crossing + (depth + 1j * step) * CELL * normal
                    x, y = (
                        (place.real - surface.corner[0]) / CELL,
                        (place.imag - surface.corner[1]) / CELL,
                    )
                    if 0 <= x < columns.shape[0] and 0 <= y < columns.shape[1]:
                        bits |= columns[int(x), int(y)]
                walled += bits >> 18 != 0
            if walled * CELL >= _FRAMED and count < len(pairs):
                pairs[count, 0], pairs[count, 1] = near, far
                count += 1
    return pairs[:count]


@kernel
def _share_seen_through(surface: Surface, places: np.ndarray, heights: np.ndarray) -> float:
    """Of these local points, the share that the camera sees are not there."""
    empty = 0
    for index in range(len(places)):
        row, column, depth = project(
            surface.projector, places[index].real, places[index].imag, heights[index]
        )
        if row >= 0 and 0 < column < surface.projector.depth.shape[1] - 1:
            nearest = surface.projector.depth[row, column - 1 : column + 2].min()
            empty += nearest * 1e-3 > depth + 0.4
    return empty / max(len(places), 1)
