"""The camera of D'Elia, Tavian and Zugno (§3.1 to 3.3), with its own exposure and clock.

The lens uses OpenCV's radial model, which CameraInfo can carry; the report prints its inverse. It
is written apart from `geometry.lens`, so that each checks the other.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, inverse, transform_points
from rgbd_tracking.simulation.walking import Path

NEAREST, FARTHEST = 0.5, 8.0
"""The depths, in metres, between which a camera returns anything."""
_FOCAL_LENGTH = 525 / 640
"""A Kinect's, as a share of the image's longer side."""


@dataclass(frozen=True)
class SimulatedCamera:
    """A depth camera with registered colour."""

    name: str
    intrinsics: Intrinsics
    mount: np.ndarray
    """(4, 4), from the optical frame to the carrier's, or to the world if there is none."""
    carrier: Path | None = None
    gains: tuple[float, ...] = (1.0, 1.0, 1.0)
    """Exposure and white balance: red, green and blue."""
    phase: float = 0.0
    """When it exposes relative to the first camera, from -1 (earliest) to 1 (latest)."""
    clock_error: float = 0.0
    """Seconds by which its stamps are ahead of the true time."""

    def pose(self, time: float) -> np.ndarray:
        """(4, 4), from the optical frame to the world."""
        return self.mount if self.carrier is None else self.carrier_pose(time) @ self.mount

    def carrier_pose(self, time: float) -> np.ndarray:
        """(4, 4), from the carrier's frame to the world."""
        if self.carrier is None:
            return np.eye(4)
        x, y, heading, *_ = self.carrier.at(time)
        return _body_pose((x, y, 0.0), heading, 0.0, 0.0)

    @cached_property
    def rays(self) -> np.ndarray:
        """(2, H, W) float32: the x / z and y / z that each pixel sees."""
        lens = self.intrinsics
        down = (np.arange(lens.height)[:, None] - lens.cy) / lens.fy
        across = (np.arange(lens.width) - lens.cx - lens.skew * down) / lens.fx
        bent = np.stack(np.broadcast_arrays(across, down))
        radii = np.linspace(0.0, self._widest, 256)
        scales = self._radial_scale(radii**2)
        return (bent / np.interp(np.hypot(*bent), radii * scales, scales)).astype(np.float32)

    def project(self, points: np.ndarray, time: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """World points (N, 3) as (N, 2) pixels, and (N,) depths: NaN for those out of view."""
        lens = self.intrinsics
        x, y, depths = transform_points(inverse(self.pose(time)), points).T
        x, y = x / np.maximum(depths, 1e-6), y / np.maximum(depths, 1e-6)
        squares = x * x + y * y
        scales = self._radial_scale(np.minimum(squares, self._widest**2))
        across = scales * (lens.fx * x + lens.skew * y) + lens.cx
        down = scales * lens.fy * y + lens.cy
        inside = (
            (np.abs(across - (lens.width - 1) / 2) <= lens.width / 2)
            & (np.abs(down - (lens.height - 1) / 2) <= lens.height / 2)
            & (depths >= NEAREST)
            & (depths <= FARTHEST)
        )
        return np.column_stack([across, down]), np.where(inside, depths, np.nan)

    @property
    def _widest(self) -> float:
        """A ray's slope beyond the image's corners, up to which the distortion still holds."""
        lens = self.intrinsics
        return 0.6 * float(np.hypot(lens.width / lens.fx, lens.height / lens.fy))

    def _radial_scale(self, squares: np.ndarray) -> np.ndarray:
        first, second, *_ = (*self.intrinsics.distortion, 0.0, 0.0)
        return 1 + squares * (first + squares * second)


def mounted(
    position: tuple[float, float, float], yaw: float, pitch: float, roll: float = 0.0
) -> np.ndarray:
    """(4, 4) from an optical frame. Angles are radians, and a positive pitch looks down."""
    return _body_pose(position, yaw, pitch, roll) @ BODY_FROM_OPTICAL


def random_cameras(
    rng: np.random.Generator,
    mounts: list[np.ndarray],
    size: tuple[int, int],
    carrier: Path | None = None,
) -> tuple[SimulatedCamera, ...]:
    """cam1, cam2 and so on, each a little different. The first one's clock is the true one."""
    return tuple(
        SimulatedCamera(
            f"cam{index + 1}",
            _random_lens(rng, *size),
            mount,
            carrier,
            gains=tuple(rng.uniform(0.8, 1.2) * rng.uniform(0.94, 1.06, 3)),
            phase=rng.uniform(-1, 1) * (index > 0),
            clock_error=rng.uniform(-0.008, 0.008) * (index > 0),
        )
        for index, mount in enumerate(mounts)
    )


def _random_lens(rng: np.random.Generator, width: int, height: int) -> Intrinsics:
    focal = _FOCAL_LENGTH * max(width, height) * rng.uniform(0.98, 1.02)
    cx, cy = (np.array([width, height]) * rng.uniform(0.49, 0.51, 2) - 0.5).tolist()
    skew = focal * rng.uniform(-0.001, 0.001)
    distortion = rng.uniform(-0.04, 0.1), rng.uniform(-0.05, 0.0), 0.0, 0.0, 0.0
    return Intrinsics(width, height, focal, focal, cx, cy, skew, distortion)


def _body_pose(position: tuple[float, ...], yaw: float, pitch: float, roll: float) -> np.ndarray:
    pose = np.eye(4)
    pose[:3, 3] = position
    for (first, second), angle in (((0, 1), yaw), ((2, 0), pitch), ((1, 2), roll)):
        turned = (pose[:, first] + 1j * pose[:, second]) * np.exp(-1j * angle)
        pose[:, first], pose[:, second] = turned.real, turned.imag
    return pose
