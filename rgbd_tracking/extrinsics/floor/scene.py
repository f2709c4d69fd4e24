"""What a camera's keyframes show, whichever way is up: a background, its planes, and blobs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from rgbd_tracking.extrinsics.floor.blobs import Blob, background_of, blobs_in, foreground
from rgbd_tracking.extrinsics.thumbnails import Thumbnail, camera_moved
from rgbd_tracking.geometry.planes import Plane, SurfaceSamples, find_planes, surface_of
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.geometry.projection import Projector

_MAX_RANGE = 12.0
"""Metres."""
_LEAST_POINTS = 60
_KEYFRAMES = 6
_COARSE_STEP = 0.008
"""Of inverse depth, in 1/m: layers 13 cm apart at 4 m. A Kinect's are a third of that."""
_LEAST_LAYERS = 8


@dataclass(frozen=True)
class SceneFrame:
    """A keyframe in which to look for people."""

    image: Thumbnail
    pose: np.ndarray
    """(4, 4), from its optical frame to the background's."""
    blobs: list[Blob]


@dataclass(frozen=True)
class FloorScene:
    """Everything is in metres, in the optical frame of the background."""

    background: Thumbnail
    projector: Projector
    """Into the background."""
    surface: SurfaceSamples
    planes: list[Plane]
    blobs: list[Blob]
    """Of all the images."""
    in_motion: bool
    """Whether the blobs were seen to move, or are only what lies on no large plane."""
    keyframes: list[SceneFrame]


def scene_of(images: Sequence[Thumbnail]) -> FloorScene | None:
    """None if next to nothing is in range. If the camera has moved, its last view is used."""
    images = [replace(s, depth=s.depth * (s.depth < _MAX_RANGE)) for s in images]
    fixed = [] if camera_moved(images) else images
    background = background_of(fixed or images[-1:])
    if max(len(each.valid_points) for each in images) < _LEAST_POINTS:
        return None
    surface = surface_of(_without_layers(background, images[-1]).valid_points.astype(float))
    planes = find_planes(surface)
    found = [blobs_in(each, foreground(each, background)) for each in fixed]
    in_motion = any(found)
    if not in_motion:
        apart = blobs_in(background, _off_planes(background, planes))
        found = [[] for _ in images[1:]] + [apart]
    back = inverse(background.pose)
    keyframes = [
        SceneFrame(each, back @ each.pose, own) for each, own in zip(images, found, strict=True)
    ]
    blobs = [blob for own in found for blob in own]
    projector, best = background.projector(np.eye(4)), _most_informative(keyframes, in_motion)
    return FloorScene(background, projector, surface, planes, blobs, in_motion, best)


def _without_layers(background: Thumbnail, image: Thumbnail) -> Thumbnail:
    """Smooths over the steps of coarse disparity, whose layers would pass for upright walls.

    The step is measured in one `image`, as the background's averaging blurs it.
    """
    gaps = np.diff(np.unique(1 / image.depth[image.depth > 0]))
    if len(gaps) < _LEAST_LAYERS or (step := float(np.median(gaps))) < _COARSE_STEP:
        return background
    valid = background.depth > 0
    disparity = np.where(valid, 1 / np.where(valid, background.depth, 1), -1).astype(np.float32)
    smooth = cv2.bilateralFilter(disparity, 13, 1.5 * step, 4)
    return replace(background, depth=np.where(valid, 1 / smooth, 0).astype(np.float32))


def _off_planes(image: Thumbnail, planes: Sequence[Plane]) -> np.ndarray:
    mask = image.depth > 0
    for plane in planes:
        if plane.area > 1.5:
            mask &= np.abs(image.points @ plane.normal + plane.distance) > 0.03 + 0.01 * image.depth
    return mask


def _most_informative(keyframes: list[SceneFrame], in_motion: bool) -> list[SceneFrame]:
    """From each of a few spans of time, the keyframe that shows people best."""
    keyframes = [keyframe for keyframe in keyframes if keyframe.blobs or not in_motion]
    spans = np.array_split(np.arange(len(keyframes)), min(len(keyframes), _KEYFRAMES))
    merit = [
        sum(1 + each.slender - each.cut.mean() for each in keyframe.blobs) for keyframe in keyframes
    ]
    chosen = [max(span, key=merit.__getitem__) for span in spans]
    return [keyframes[index] for index in sorted(chosen, key=lambda index: -merit[index])]
