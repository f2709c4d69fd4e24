"""How well a floor explains the room, and the people in it. All weights are log odds."""

import math
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.frames import FrameDetector, ImageFrame
from rgbd_tracking.data.view import View
from rgbd_tracking.extrinsics.mounting.figures import Blob
from rgbd_tracking.extrinsics.mounting.fitting import FACING, STATURE, FloorFit
from rgbd_tracking.extrinsics.mounting.level import Level
from rgbd_tracking.extrinsics.mounting.scenery import Keyframe, Scenery
from rgbd_tracking.geometry.planes import surface_of
from rgbd_tracking.geometry.poses import transform_points

_CLEARLY = 0.15
"""Metres beneath a floor from which something contradicts it."""
_LOWEST_CEILING = 1.9
_STRAY = 0.1
"""Square metres that mean nothing."""
_MOVER, _STILL = 3.0, 0.4
"""For a sure person in one shot. One who has not moved may be a coat stand."""
_MOST_IN_SHOT = 5.0
_UNEXPLAINED = -1.0
"""For something that moves, and is nobody."""


def room_odds(fit: FloorFit, scenery: Scenery) -> float:
    """A floor is large, has nothing beneath it, and has walls square to it and room above it."""
    level, surface = fit.level, scenery.surface
    odds = 1.3 * math.log1p(max(fit.floor_area - _STRAY, 0) / 0.3)
    beneath = area_beneath(level, scenery)
    odds -= 4 * math.log1p(max(beneath - _STRAY, 0) / (0.3 + 0.1 * fit.floor_area))
    for plane in scenery.planes:
        cosine = abs(plane.normal @ level.up)
        slant = math.degrees(math.asin(min(cosine, math.sqrt(max(1 - cosine**2, 0)))))
        odds -= math.log1p(plane.area) * min((slant / 10) ** 2, 1.5)
    heights, facing = level.heights_of(surface.points), surface.normals @ level.up
    low = (heights > 0.25) & (heights < _LOWEST_CEILING)
    # Level things within reach are seen from above: tables, seats and shelves.
    undersides = (low & (facing < -FACING)).sum() * surface.cell_area
    tops = (low & (heights < 1.2) & (facing > FACING)).sum() * surface.cell_area
    odds += min(tops, 1.0) - 2 * math.log1p(undersides)
    return odds - 3.5 * math.log1p(_hovering(heights, facing) * surface.cell_area / 0.3)


def _hovering(heights: np.ndarray, facing: np.ndarray) -> int:
    """How many level cells are the lowest thing in view, and yet are not taken for the floor."""
    lowest = np.quantile(heights, 0.01) if len(heights) else 0.0
    return int(np.count_nonzero((heights < lowest + 0.12) & (facing > FACING))) * (lowest > 0.2)


def area_beneath(level: Level, scenery: Scenery) -> float:
    """Square metres under the floor. What may be the room's image in it counts for little."""
    surface = scenery.surface
    heights = level.heights_of(surface.points)
    under = heights < -_CLEARLY - surface.tolerances
    mirrored = surface.points[under] - 2 * heights[under, None] * level.up
    seen = scenery.background.depths_towards(mirrored)
    gaps = (seen - mirrored[:, 2]) / (0.1 + 3 * surface.tolerances[under])
    weights = np.where(seen == 0, 0.4, np.where(gaps > 1, 1.0, np.where(gaps > -1, 0.03, 0.4)))
    return float(weights.sum()) * surface.cell_area


@dataclass(frozen=True)
class Testimony:
    """What the people in one shot say of a floor."""

    odds: float
    people: list[Blob]
    """The figures that are people on it."""


class PersonEvidence:
    """Asks the detector, which knows a head from a foot and how large people are."""

    def __init__(self, detect: FrameDetector) -> None:
        self._detect = detect

    def warm_up(self) -> None:
        """Compile or load the detector's kernels, and those that find planes."""
        view = View.blank()
        self._detect(ImageFrame("", 0.0, view.pose, view.intrinsics, view.depth.astype(np.float32)))
        surface_of(np.eye(3))

    def testimony(self, level: Level, shot: Keyframe, in_motion: bool) -> Testimony:
        pose, sketch = level.pose() @ shot.pose, shot.sketch
        frame = ImageFrame("", 0.0, pose, sketch.lens, sketch.depth)
        found = self._detect(frame)
        merits = found.scores * _usual(found.heights)
        weights, people, odds = np.full(len(found), _STILL), [], 0.0
        for figure in shot.figures:
            points = transform_points(pose, figure.points)
            gaps = np.linalg.norm(points[:, None, :2] - found.positions[:, :2], axis=2)
            own = (gaps < 0.45) & (points[:, 2:] < found.heights + 0.2)
            fits = own.mean(axis=0) > 0.4
            if in_motion:
                weights[fits] = _MOVER
                odds += _UNEXPLAINED * (not fits.any())
            if fits.sum() == 1 and own.any(axis=1).mean() > 0.8:
                people.append(figure)
        odds = max(odds, -2.0) + min(float(merits @ weights), _MOST_IN_SHOT)
        return Testimony(odds, people)


def _usual(heights: np.ndarray) -> np.ndarray:
    """Children are about too, but a wrong floor or unit makes everyone small or huge."""
    return 0.25 + 0.75 * np.exp(-0.5 * ((heights - STATURE) / 0.22) ** 2)
