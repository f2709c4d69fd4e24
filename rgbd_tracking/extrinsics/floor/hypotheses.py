"""Generates floor hypotheses from planes, people and the prior."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from rgbd_tracking.extrinsics.floor.blobs import Blob
from rgbd_tracking.extrinsics.floor.fitting import FACING, STATURE
from rgbd_tracking.extrinsics.floor.plane import FloorPlane, up_of
from rgbd_tracking.extrinsics.floor.prior import DEFAULT_FLOOR, MountPrior
from rgbd_tracking.extrinsics.floor.scene import FloorScene
from rgbd_tracking.geometry.vectors import angle, unit

_LARGEST_PLANES = 6
_LEVEL_MOUNTS = [up_of(0, roll) for roll in (0, 90, 180, -90)]


def hypotheses(scene: FloorScene, prior: MountPrior) -> Iterator[FloorPlane]:
    """Rough floors for fitting, with no near duplicates."""
    ups: list[np.ndarray] = []
    for direction in _directions(scene, prior):
        up = prior.impose(FloorPlane(direction, 0.0)).up
        if all(angle(up, other) > 7 for other in ups):
            ups.append(up)
            heights: list[float] = []
            given = [] if math.isnan(prior.height) else [prior.height]
            for height in given or _heights(scene, up, prior):
                if 0.04 < height < 15 and all(abs(height - other) > 0.15 for other in heights):
                    heights.append(height)
            yield from (FloorPlane(up, height) for height in heights or [DEFAULT_FLOOR.height])


def _directions(scene: FloorScene, prior: MountPrior) -> Iterator[np.ndarray]:
    """Candidates for up, the most reliable first."""
    normals = [plane.normal for plane in scene.planes[:_LARGEST_PLANES]]
    lines = normals.copy()
    for first, second in itertools.combinations(normals[:4], 2):
        if abs(first @ second) < 0.8:
            lines.append(unit(np.cross(first, second)))
    if axes := [blob.axis for blob in scene.blobs if blob.slender]:
        lines.append(np.linalg.svd(np.array(axes))[2][0])
    yield from (sign * line for line in lines for sign in (1, -1))
    expected = prior.expected.up if prior.expected else None
    stated = prior.gravity, expected, prior.other_up
    yield from (up for up in stated if up is not None)
    for up in _LEVEL_MOUNTS:
        # A lone wall leaves one angle open.
        wall = normals[0] if normals and abs(normals[0] @ up) < 0.9 else np.zeros(3)
        yield unit(up - (up @ wall) * wall)


def _heights(scene: FloorScene, up: np.ndarray, prior: MountPrior) -> Iterator[float]:
    surface = scene.surface
    drops, facing = -surface.points @ up, surface.normals @ up
    floors = _layers(drops[(facing > FACING) & (drops > 0)], surface.cell_area)
    yield from floors
    if prior.expected is not None:
        yield prior.expected.height
    for end_of, above in ((Blob.feet, 0.0), (Blob.head, STATURE)):
        ends = [end_of(blob, up) for blob in scene.blobs]
        if found := [above - end @ up for end in ends if end is not None]:
            yield float(np.median(found))
    if len(drops):
        # Walls and furniture end at the floor, even where that returns nothing.
        yield float(np.quantile(drops, 0.995))
    ceilings = _layers(drops[(facing < -FACING) & (drops < 0)], surface.cell_area)
    if floors and ceilings:
        # A shiny floor lies halfway between the ceiling and its reflection.
        yield (max(floors) + ceilings[0]) / 2


def _layers(drops: np.ndarray, cell_area: float) -> list[float]:
    """The modes of the distances below the camera of level surfaces, largest first."""
    layers: list[float] = []
    drops = np.sort(drops)
    while len(drops) and len(layers) < 3:
        counts = np.searchsorted(drops, drops + 0.1) - np.arange(len(drops))
        start = int(np.argmax(counts))
        if counts[start] * cell_area < 0.1:
            break
        layers.append(float(np.median(drops[start : start + counts[start]])))
        drops = drops[np.abs(drops - layers[-1]) > 0.2]
    return layers
