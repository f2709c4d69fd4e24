"""Every floor that is worth weighing."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from rgbd_tracking.extrinsics.mounting.figures import Blob
from rgbd_tracking.extrinsics.mounting.fitting import FACING, STATURE
from rgbd_tracking.extrinsics.mounting.knowledge import USUAL, Knowledge
from rgbd_tracking.extrinsics.mounting.level import Level, angle, unit, up_of
from rgbd_tracking.extrinsics.mounting.scenery import Scenery

_LARGEST_PLANES = 6
_SQUARE_MOUNTS = [up_of(0, roll) for roll in (0, 90, 180, -90)]


def proposals(scenery: Scenery, knowledge: Knowledge) -> Iterator[Level]:
    """Rough, and no two alike."""
    ups: list[np.ndarray] = []
    for direction in _directions(scenery, knowledge):
        up = knowledge.imposed(Level(direction, 0.0)).up
        if all(angle(up, other) > 7 for other in ups):
            ups.append(up)
            heights: list[float] = []
            given = [] if math.isnan(knowledge.height) else [knowledge.height]
            for height in given or _heights(scenery, up, knowledge):
                if 0.04 < height < 15 and all(abs(height - other) > 0.15 for other in heights):
                    heights.append(height)
            yield from (Level(up, height) for height in heights or [USUAL.height])


def _directions(scenery: Scenery, knowledge: Knowledge) -> Iterator[np.ndarray]:
    """The surest first."""
    normals = [plane.normal for plane in scenery.planes[:_LARGEST_PLANES]]
    lines = normals.copy()
    for first, second in itertools.combinations(normals[:4], 2):
        if abs(first @ second) < 0.8:
            lines.append(unit(np.cross(first, second)))
    if axes := [figure.axis for figure in scenery.figures if figure.slender]:
        lines.append(np.linalg.svd(np.array(axes))[2][0])
    yield from (sign * line for line in lines for sign in (1, -1))
    expected = knowledge.expected.up if knowledge.expected else None
    stated = knowledge.gravity, expected, knowledge.other_up
    yield from (up for up in stated if up is not None)
    for up in _SQUARE_MOUNTS:
        # A lone wall leaves one angle open.
        wall = normals[0] if normals and abs(normals[0] @ up) < 0.9 else np.zeros(3)
        yield unit(up - (up @ wall) * wall)


def _heights(scenery: Scenery, up: np.ndarray, knowledge: Knowledge) -> Iterator[float]:
    surface = scenery.surface
    drops, facing = -surface.points @ up, surface.normals @ up
    floors = _layers(drops[(facing > FACING) & (drops > 0)], surface.cell_area)
    yield from floors
    if knowledge.expected is not None:
        yield knowledge.expected.height
    for end_of, above in ((Blob.feet, 0.0), (Blob.head, STATURE)):
        ends = [end_of(figure, up) for figure in scenery.figures]
        if found := [above - end @ up for end in ends if end is not None]:
            yield float(np.median(found))
    if len(drops):
        # Walls and furniture end at the floor, even where that returns nothing.
        yield float(np.quantile(drops, 0.995))
    ceilings = _layers(drops[(facing < -FACING) & (drops < 0)], surface.cell_area)
    if floors and ceilings:
        # A floor that mirrors lies halfway between the ceiling and its image.
        yield (max(floors) + ceilings[0]) / 2


def _layers(drops: np.ndarray, cell_area: float) -> list[float]:
    """The few heights at which level surface gathers, largest first."""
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
