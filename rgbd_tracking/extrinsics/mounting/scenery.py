"""All that some sketches show, before it is known which way is up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgbd_tracking.extrinsics.mounting.figures import Blob, background_of, figures_in, moving_in
from rgbd_tracking.extrinsics.mounting.sketch import Sketch
from rgbd_tracking.geometry.planes import Plane, SurfaceSamples, find_planes, surface_of
from rgbd_tracking.geometry.poses import inverse

FURTHEST = 12.0
"""Metres."""
_LEAST_POINTS = 60
_SHOTS = 6


@dataclass(frozen=True)
class Keyframe:
    """A sketch in which to look for people."""

    sketch: Sketch
    pose: np.ndarray
    """(4, 4), from its optical frame to the background's."""
    figures: list[Blob]


@dataclass(frozen=True)
class Scenery:
    """Everything is in metres, in the optical frame of the background."""

    background: Sketch
    surface: SurfaceSamples
    planes: list[Plane]
    figures: list[Blob]
    """Of all the sketches."""
    in_motion: bool
    """Whether the figures were seen to move, and are not merely shapes that stand apart."""
    shots: list[Keyframe]


def has_moved(sketches: Sequence[Sketch]) -> bool:
    """Whether the camera's pose differs among them."""
    return any(np.abs(each.pose - sketches[-1].pose).max() > 0.01 for each in sketches)


def scenery_of(sketches: Sequence[Sketch]) -> Scenery | None:
    """None if next to nothing is in range. A camera that has moved is judged where it was last."""
    sketches = [replace(s, depth=s.depth * (s.depth < FURTHEST)) for s in sketches]
    fixed = [] if has_moved(sketches) else sketches
    background = background_of(fixed or sketches[-1:])
    if max(len(each.valid_points) for each in sketches) < _LEAST_POINTS:
        return None
    surface = surface_of(background.valid_points.astype(float))
    planes = find_planes(surface)
    found = [figures_in(each, moving_in(each, background)) for each in fixed]
    in_motion = any(found)
    if not in_motion:
        apart = figures_in(background, _off_planes(background, planes))
        found = [[] for _ in sketches[1:]] + [apart]
    back = inverse(background.pose)
    shots = [
        Keyframe(each, back @ each.pose, own) for each, own in zip(sketches, found, strict=True)
    ]
    figures = [figure for own in found for figure in own]
    return Scenery(background, surface, planes, figures, in_motion, _telling(shots, in_motion))


def _off_planes(sketch: Sketch, planes: Sequence[Plane]) -> np.ndarray:
    mask = sketch.depth > 0
    for plane in planes:
        if plane.area > 1.5:
            mask &= (
                np.abs(sketch.points @ plane.normal + plane.distance) > 0.03 + 0.01 * sketch.depth
            )
    return mask


def _telling(shots: list[Keyframe], in_motion: bool) -> list[Keyframe]:
    """From each of a few spans of time, the shot that shows most of its people."""
    shots = [shot for shot in shots if shot.figures or not in_motion]
    spans = np.array_split(np.arange(len(shots)), min(len(shots), _SHOTS))
    worth = [sum(1 + each.slender - each.cut.mean() for each in shot.figures) for shot in shots]
    chosen = [max(span, key=worth.__getitem__) for span in spans]
    return [shots[index] for index in sorted(chosen, key=lambda index: -worth[index])]
