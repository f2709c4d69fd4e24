"""The first step of calibration: each camera's own floor, and a check that it stands still."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import Frame, FrameDetector
from rgbd_tracking.extrinsics.calibration.refinement import Surfaces
from rgbd_tracking.extrinsics.depth_unit import find_floor_and_unit, stated_unit
from rgbd_tracking.extrinsics.floor.blobs import background_of
from rgbd_tracking.extrinsics.floor.finder import LEAST_FLOOR, FloorEstimate
from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.thumbnails import FINE, Thumbnail, Thumbnailer
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.planes import surface_of
from rgbd_tracking.geometry.poses import inverse, pose_matrix, transform_points
from rgbd_tracking.geometry.projection import depth_tolerance

_MAX_SHARE_BEYOND = 0.15
"""Of the pixels above the floor, the share that may be beyond their median in a fixed camera."""
_MOST_IMAGES = 32
_MAX_RANGE = 7.0
"""Metres, beyond which a surface's depth is too coarse to help."""


@dataclass(frozen=True)
class CameraFloor:
    pose: np.ndarray
    """(4, 4), from the frame of its depth image or cloud to the floor beneath it."""
    estimate: FloorEstimate
    surfaces: Surfaces
    unit: float
    """Of its depth, in metres; 0 if that is as its encoding says."""
    is_given: bool
    """Whether the configuration has its pose."""

    def describe(self) -> str:
        floor = self.estimate.fit.floor
        found = (
            "its pose is given, and kept"
            if self.is_given
            else floor.describe() + self.estimate.basis()
        )
        return found + (f"; its depth is in units of {self.unit:.3g} m" if self.unit else "")


class _EvenSample:
    """A bounded number of one camera's frames, evenly spread in time."""

    def __init__(self) -> None:
        self.images: list[Thumbnail] = []
        self.unit = 1.0
        self._thumbnailer, self._period, self._stamp = Thumbnailer(), 0.4, -math.inf

    def offer(self, frame: Frame) -> None:
        is_due, self.unit = abs(frame.stamp - self._stamp) >= self._period, stated_unit(frame)
        if is_due and (image := self._thumbnailer.of(replace(frame, pose=np.eye(4)), FINE)):
            self.images, self._stamp = [*self.images, image], frame.stamp
        if len(self.images) > _MOST_IMAGES:
            self.images, self._period = self.images[::2], 2 * self._period


def find_floors(
    frames: Iterable[Frame], cameras: Mapping[str, CameraParameters], detect: FrameDetector
) -> dict[str, CameraFloor]:
    """By name, in order. An InputError names every camera that has none."""
    samples: dict[str, _EvenSample] = defaultdict(_EvenSample)
    for frame in frames:
        samples[frame.camera].offer(frame)
    if not samples:
        raise InputError("the input holds no depth image or cloud: calibration needs the cameras'")
    floors, refusals = {}, []
    for name in sorted(samples):
        try:
            camera = cameras.get(name) or CameraParameters()
            floors[name] = _camera_floor(name, samples[name], camera, detect)
        except InputError as error:
            refusals.append(f"camera {name}: {error}")
    if refusals:
        raise InputError("; ".join(refusals))
    return floors


def _camera_floor(
    name: str, sample: _EvenSample, camera: CameraParameters, detect: FrameDetector
) -> CameraFloor:
    images, unit = sample.images, sample.unit
    if not images:
        raise InputError("its clouds are empty, or are not in the camera's own frame")
    images = [each for each in images if each.lens == images[-1].lens]
    axes, prior = images[0].axes, MountPrior.of(camera, unit)
    if camera.pose:
        stated = FloorPlane.of_pose(pose_matrix(camera.pose) @ axes)
        prior = replace(prior, tilt=stated.tilt, roll=stated.roll, expected=stated)
    estimate = find_floor_and_unit(images, prior, detect)
    if estimate is None:
        raise InputError("its depth is invalid everywhere")
    scale, floor = estimate.depth_scale, estimate.fit.floor
    images = [each.scaled(scale) for each in images]
    if _moves(images, floor):
        raise InputError("its view keeps changing; it must stand still to be calibrated")
    if not camera.pose:
        _check_floor(name, estimate, prior)
    pose, surfaces = floor.pose() @ inverse(axes), _upright_surfaces(images, floor)
    return CameraFloor(pose, estimate, surfaces, unit * scale * (scale != 1), bool(camera.pose))


def _check_floor(name: str, estimate: FloorEstimate, prior: MountPrior) -> None:
    if prior.is_complete or (estimate.people_odds > 3 and estimate.margin > 2):
        return
    advice = f"let someone walk through its view, or set cameras.{name}.height, .tilt and .roll"
    if estimate.fit.floor_area < LEAST_FLOOR:
        raise InputError(f"no level surface is in view, and nobody to stand in for one; {advice}")
    if estimate.fit.floor.is_overhead and not prior.is_given:
        raise InputError(f"no level surface is in view, unless it looks straight down; {advice}")


def _upright_surfaces(images: Sequence[Thumbnail], floor: FloorPlane) -> Surfaces:
    surface, pose = surface_of(background_of(images).valid_points.astype(float)), floor.pose()
    points, normals = transform_points(pose, surface.points), surface.normals @ pose[:3, :3].T
    kept = surface.is_flat & (np.abs(normals[:, 2]) < 0.2) & (points[:, 2] > 0.15)
    kept &= np.hypot(points[:, 0], points[:, 1]) < _MAX_RANGE
    return Surfaces(points[kept], np.exp(1j * np.arctan2(normals[kept, 1], normals[kept, 0])))


def _moves(images: Sequence[Thumbnail], floor: FloorPlane) -> bool:
    """People only hide things, so a fixed camera seldom sees beyond a pixel's median depth.

    The floor and the ceiling are left out, as they look the same from anywhere.
    """
    depths = np.sort([each.depth for each in images], axis=0)
    usual = depths[len(depths) // 2]
    heights = floor.heights_of(replace(images[0], depth=usual).points)
    things = (usual > 0) & (heights > 0.2) & (heights < 2.2)
    beyond = depths[:, things] > usual[things] + depth_tolerance(usual[things])
    return bool(things.mean() > 0.1 and beyond.mean() > _MAX_SHARE_BEYOND)
