"""Scores a floor by how well it explains the room and the people. Scores are log odds."""

import math

import numpy as np

from rgbd_tracking.data.frames import FrameDetector, ImageFrame
from rgbd_tracking.extrinsics.floor.blobs import Blob
from rgbd_tracking.extrinsics.floor.fitting import FACING, STATURE, FloorFit
from rgbd_tracking.extrinsics.floor.plane import CLEARLY_BELOW, FloorPlane
from rgbd_tracking.extrinsics.floor.scene import FloorScene, SceneFrame
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.geometry.projection import depths_at

_LOWEST_CEILING = 1.9
_NEGLIGIBLE = 0.1
"""Square metres."""
_MOVER, _STILL = 3.0, 0.4
"""For a confident detection in one keyframe. One that has not moved may be a coat stand."""
_MOST_IN_KEYFRAME = 5.0
_UNEXPLAINED = -1.0
"""For a moving blob that is not detected as a person."""


def room_odds(fit: FloorFit, scene: FloorScene) -> float:
    """A floor is large, has nothing beneath it, and has upright walls and room above it."""
    floor, surface = fit.floor, scene.surface
    odds = 1.3 * math.log1p(max(fit.floor_area - _NEGLIGIBLE, 0) / 0.3)
    beneath = _area_beneath(floor, scene)
    odds -= 4 * math.log1p(max(beneath - _NEGLIGIBLE, 0) / (0.3 + 0.1 * fit.floor_area))
    for plane in scene.planes:
        cosine = abs(plane.normal @ floor.up)
        slant = math.degrees(math.asin(min(cosine, math.sqrt(max(1 - cosine**2, 0)))))
        odds -= math.log1p(plane.area) * min((slant / 10) ** 2, 1.5)
    heights, facing = floor.heights_of(surface.points), surface.normals @ floor.up
    low = (heights > 0.25) & (heights < _LOWEST_CEILING)
    # FloorPlane things within reach are seen from above: tables, seats and shelves.
    undersides = (low & (facing < -FACING)).sum() * surface.cell_area
    tops = (low & (heights < 1.2) & (facing > FACING)).sum() * surface.cell_area
    odds += min(tops, 1.0) - 2 * math.log1p(undersides)
    return odds - 3.5 * math.log1p(_false_floor(heights, facing) * surface.cell_area / 0.3)


def _false_floor(heights: np.ndarray, facing: np.ndarray) -> int:
    """How many level cells are the lowest thing in view, and yet well above this floor."""
    lowest = np.quantile(heights, 0.01) if len(heights) else 0.0
    return int(np.count_nonzero((heights < lowest + 0.12) & (facing > FACING))) * (lowest > 0.2)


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


def people_odds(
    floor: FloorPlane, keyframe: SceneFrame, in_motion: bool, detect: FrameDetector
) -> tuple[float, list[Blob]]:
    """The score from one keyframe, and those of its blobs that are people on this floor.

    The detector finds only upright people of a usual size, so it tests the floor that it is given.
    """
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
    return max(odds, -2.0) + min(support, _MOST_IN_KEYFRAME), people


def _height_weights(heights: np.ndarray) -> np.ndarray:
    """Unusual heights count for less, since a wrong floor or unit makes everyone small or huge."""
    return 0.25 + 0.75 * np.exp(-0.5 * ((heights - STATURE) / 0.22) ** 2)
