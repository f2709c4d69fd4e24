"""Scores a floor by how well it explains the room and the people. Scores are log odds.

The weights are rounded from a multinomial logistic fit, in which the true floor competes with the
other hypotheses, on simulated rooms and on real ones that were also cropped and turned.
"""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import FrameDetector, ImageFrame
from rgbd_tracking.data.postures import SITTING
from rgbd_tracking.extrinsics.floor.blobs import Blob
from rgbd_tracking.extrinsics.floor.fitting import FACING, STATURE, FloorFit
from rgbd_tracking.extrinsics.floor.plane import CLEARLY_BELOW, FloorPlane
from rgbd_tracking.extrinsics.floor.scene import FloorScene, SceneFrame
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.geometry.projection import depths_at

_HIGHEST_TABLE, _LOWEST_CEILING, _USUAL_CEILING = 1.25, 1.9, 3.2
_SEATED = 1.25
"""Metres to the top of the head."""
_DROPS = np.array([0.2, 0.4, 0.6, 0.8])
"""Shares of the way from a point down to the floor, at which its support is looked for."""
_MOST_CELLS = 1200
_NEGLIGIBLE = 0.1
"""Square metres."""
_MOVER, _STILL = 3.0, 0.4
"""For a confident detection in one keyframe. One that has not moved may be a coat stand."""
_MOST_IN_KEYFRAME = 5.0
_UNEXPLAINED = -1.0
"""For a moving blob that is not detected as a person."""


class PeopleEvidence(NamedTuple):
    """What one keyframe says of a floor."""

    odds: float
    """From everyone, and mainly from those who moved."""
    outline: float
    """From 0 to 1: how clearly the best shape is a person. A wrong floor gives many poor ones."""
    blobs: list[Blob]
    """Those that are people on this floor."""


def room_odds(fit: FloorFit, scene: FloorScene) -> float:
    """Nothing lies beneath a floor, things rest on it, and walls are upright.

    Seeing the floor counts, but its size hardly does, since a wall is as likely to be large.
    """
    floor, surface = fit.floor, scene.surface
    heights, facing = floor.heights_of(surface.points), surface.normals @ floor.up
    seen = max(fit.floor_area - _NEGLIGIBLE, 0)
    beneath = max(_area_beneath(floor, scene) - _NEGLIGIBLE, 0)

    def area(cells: np.ndarray) -> float:
        return float(np.count_nonzero(cells)) * surface.cell_area

    # Tables and seats are low. If a wall is taken for the floor, the fronts of things are level,
    # at any height; if the ceiling is, the floor becomes a low ceiling.
    tops, undersides = heights[facing > FACING], heights[facing < -FACING]
    return float(
        3.5 * seen / (seen + 0.5)
        + 1.5 * min(area((tops > 0.25) & (tops < _HIGHEST_TABLE)), 1.0)
        - 4.5 * math.log1p(area(tops > _HIGHEST_TABLE) / 0.3)
        - 2.0 * math.log1p(area((undersides > 0.25) & (undersides < _LOWEST_CEILING)) / 0.3)
        - 6.0 * math.log1p(beneath / (0.3 + 0.1 * fit.floor_area))
        - 3.5 * math.log1p(_false_floor(heights, facing) * surface.cell_area / 0.3)
        - 3.0 * math.log1p(_area_unsupported(floor, scene, heights, facing) / 0.2)
        - 5.0 * math.log1p(_slant(floor, scene))
        - 6.0 * np.count_nonzero(heights > _USUAL_CEILING) / max(len(heights), 1)
    )


def _slant(floor: FloorPlane, scene: FloorScene) -> float:
    """How far the planes are from level or upright, summed with more weight for larger ones."""
    total = 0.0
    for plane in scene.planes:
        cosine = abs(plane.normal @ floor.up)
        degrees = math.degrees(math.asin(min(cosine, math.sqrt(max(1 - cosine**2, 0)))))
        total += math.log1p(plane.area) * min((degrees / 10) ** 2, 1.5)
    return total


def _area_unsupported(
    floor: FloorPlane, scene: FloorScene, heights: np.ndarray, facing: np.ndarray
) -> float:
    """Square metres with space that is seen to be empty beneath them, but for tables and ceilings.

    If a wall or the ceiling is taken for the floor, people and furniture hang in the air.
    """
    is_ceiling = (facing < -0.7) & (heights > _LOWEST_CEILING)
    is_table = (facing > FACING) & (heights < _HIGHEST_TABLE)
    step = 1 + len(heights) // _MOST_CELLS
    cells = np.flatnonzero((heights > 0.3) & ~is_ceiling & ~is_table)[::step]
    below = (
        scene.surface.points[cells, None] - (heights[cells, None] * _DROPS)[..., None] * floor.up
    )
    depths, seen = depths_at(scene.projector, below.reshape(-1, 3))
    empty = np.count_nonzero(seen > 1.03 * depths + 0.15) / len(_DROPS)
    return float(empty) * step * scene.surface.cell_area


def _false_floor(heights: np.ndarray, facing: np.ndarray) -> float:
    """How many level cells are the lowest thing in view, and yet above this floor."""
    lowest = np.quantile(heights, 0.01) if len(heights) else 0.0
    count = np.count_nonzero((heights < lowest + 0.12) & (facing > FACING))
    return float(count * np.interp(lowest, (0.05, 0.15), (0, 1)))


def _area_beneath(floor: FloorPlane, scene: FloorScene) -> float:
    """Square metres under the floor. What may be a reflection of the room counts for little."""
    surface = scene.surface
    heights = floor.heights_of(surface.points)
    under = heights < -CLEARLY_BELOW - surface.tolerances
    mirrored = surface.points[under] - 2 * heights[under, None] * floor.up
    depths, seen = depths_at(scene.projector, mirrored)
    gaps = (seen - depths) / (0.1 + 3 * surface.tolerances[under])
    weights = np.where(seen <= 0, 0.4, np.where(gaps > 1, 1.0, np.where(gaps > -1, 0.03, 0.4)))
    return float(weights.sum()) * surface.cell_area


def people_evidence(
    floor: FloorPlane, keyframe: SceneFrame, in_motion: bool, detect: FrameDetector
) -> PeopleEvidence:
    """The detector finds people of a usual size with their heads up, so it tests the floor."""
    pose, image = floor.pose() @ keyframe.pose, keyframe.image
    found = detect(ImageFrame("", 0.0, pose, image.lens, image.depth))
    weights, people, odds = np.full(len(found), _STILL), [], 0.0
    for blob in keyframe.blobs:
        points = transform_points(pose, blob.points)
        gaps = np.linalg.norm(points[:, None, :2] - found.positions[:, :2], axis=2)
        own = (gaps < 0.45) & (points[:, 2:] < found.heights + 0.2)
        fits = own.mean(axis=0) > 0.4
        if in_motion:
            weights[fits] = _MOVER
            odds += _UNEXPLAINED * (not fits.any())
        if fits.sum() == 1 and own.any(axis=1).mean() > 0.8:
            people.append(blob)
    support = float(found.scores * _height_weights(found.heights) @ weights)
    odds = max(odds, -2.0) + min(support, _MOST_IN_KEYFRAME)
    return PeopleEvidence(odds, _best_outline(found), people)


def _best_outline(found: Detections) -> float:
    weights = _height_weights(found.heights)
    if found.postures is not None:
        # Someone seated counts for less: a floor that is too high makes those who stand look so.
        seated = found.postures[:, SITTING] * np.exp(-0.5 * ((found.heights - _SEATED) / 0.15) ** 2)
        weights = np.maximum(weights, 0.25 + 0.45 * seated)
    return float(np.max(found.scores * weights, initial=0))


def _height_weights(heights: np.ndarray) -> np.ndarray:
    """Unusual heights count for less, since a wrong floor or unit makes everyone small or huge."""
    return 0.25 + 0.75 * np.exp(-0.5 * ((heights - STATURE) / 0.22) ** 2)
