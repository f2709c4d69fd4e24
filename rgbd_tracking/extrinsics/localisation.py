"""Takes the jumps of localisation out, so that the stages work in a continuous frame (REP 105)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.frames import Frame
from rgbd_tracking.extrinsics.thumbnails import COARSE, Thumbnail, Thumbnailer
from rgbd_tracking.geometry.poses import heading_turn, inverse, transform_points
from rgbd_tracking.geometry.projection import depth_tolerance, depths_at

_SUDDEN_METRES, _SUDDEN_TURN = 0.12, math.radians(3)
"""A pose that is this far from its prediction is checked against the depth."""
_LONGEST_GAP = 1.5
"""Seconds over which motion is extrapolated."""


@dataclass(frozen=True)
class _Past:
    frame: Frame
    pose: np.ndarray
    """In the continuous frame."""
    velocity: np.ndarray
    """(3,) x, y and heading per second, in that frame."""


class JumpCompensator:
    """Keeps `shift`, the (4, 4) from the continuous frame to the world. At first they are one."""

    def __init__(self) -> None:
        self.shift = np.eye(4)
        self._odometry: np.ndarray | None = None
        self._past: dict[str, _Past] = {}

    def update(self, frames: Sequence[Frame], odometry: np.ndarray | None) -> tuple[float, float]:
        """Take frames with z counted from the floor, and perhaps `odom`'s (4, 4) in the world.

        Returns the metres and degrees by which the world moved under the first camera.
        """
        before = self.shift
        last = odometry if self._odometry is None else self._odometry
        if not (odometry is None or last is None or np.array_equal(odometry, last)):
            self.shift = _planar(odometry @ inverse(last), frames[0].pose[:3, 3]) @ self.shift
        self._odometry = odometry
        known = [frame for frame in frames if frame.camera in self._past]
        if known and all(self._has_jumped(frame) for frame in known):
            jump = known[0].pose @ inverse(self._predicted(known[0]))
            self.shift = _planar(jump, known[0].pose[:3, 3])
        for frame in frames:
            self._remember(frame)
        if self.shift is before:
            return 0.0, 0.0
        x, y, turn = _step(before @ inverse(self.shift) @ frames[0].pose, frames[0].pose)
        return math.hypot(x, y), abs(math.degrees(turn))

    def move(self, motion: np.ndarray, camera: np.ndarray) -> None:
        """Take a (4, 4) motion of the room through a world that moves with a (3,) camera."""
        self.shift = _planar(motion, camera) @ self.shift

    def _remember(self, frame: Frame) -> None:
        pose, past = inverse(self.shift) @ frame.pose, self._past.get(frame.camera)
        velocity = np.zeros(3)
        if past and 0 < (elapsed := frame.stamp - past.frame.stamp) < _LONGEST_GAP:
            velocity = _step(past.pose, pose) / elapsed
        self._past[frame.camera] = _Past(frame, pose, velocity)

    def _predicted(self, frame: Frame) -> np.ndarray:
        """Its pose in the continuous frame at constant velocity, but with its new tilt."""
        past, pose = self._past[frame.camera], inverse(self.shift) @ frame.pose
        x, y, turn = past.velocity * (frame.stamp - past.frame.stamp) - _step(past.pose, pose)
        predicted = heading_turn(turn) @ pose
        predicted[:3, 3] = pose[:3, 3] + (x, y, 0)
        return predicted

    def _has_jumped(self, frame: Frame) -> bool:
        """A real movement changes what the camera sees, and a jump does not."""
        past = self._past[frame.camera]
        is_recent = 0 < frame.stamp - past.frame.stamp < _LONGEST_GAP
        if not is_recent or np.array_equal(frame.pose, past.frame.pose):
            return False
        stated, predicted = inverse(self.shift) @ frame.pose, self._predicted(frame)
        x, y, turn = _step(predicted, stated)
        if math.hypot(x, y) < _SUDDEN_METRES and abs(turn) < _SUDDEN_TURN:
            return False
        thumbnailer = Thumbnailer()
        then, now = (thumbnailer.of(each, 4 * COARSE) for each in (past.frame, frame))
        if then is None or now is None:
            return False
        points = transform_points(past.pose @ then.axes, then.valid_points)
        # The floor looks the same from anywhere.
        points = points[points[:, 2] > 0.2]
        same, moved = (_agreement(points, now, pose) for pose in (predicted, stated))
        return same > 0.4 and 1 - same < 0.6 * (1 - moved)


def _agreement(points: np.ndarray, image: Thumbnail, pose: np.ndarray) -> float:
    """The share of (N, 3) points that a camera with this pose sees where they are."""
    depths, measured = depths_at(image.projector(pose @ image.axes), points)
    near = (measured > 0) & (np.abs(measured - depths) < depth_tolerance(depths, 0.04))
    return np.count_nonzero(near) / max(len(points), 50)


def _step(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(3,): x, y and heading from one pose to another."""
    return np.array([*(second[:2, 3] - first[:2, 3]), _heading(second[:3, :3] @ first[:3, :3].T)])


def _heading(turn: np.ndarray) -> float:
    return math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1])


def _planar(motion: np.ndarray, end: np.ndarray) -> np.ndarray:
    """The (4, 4) motion along the floor that brings the same point to `end` as `motion` does."""
    start, planar = transform_points(inverse(motion), end), heading_turn(_heading(motion))
    planar[:2, 3] = end[:2] - planar[:2, :2] @ start[:2]
    return planar
