"""Finds the floor in one camera's points, and so the camera's height, pitch and roll."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import Frame, PointFrame
from rgbd_tracking.geometry.lens import rays_of
from rgbd_tracking.geometry.planes import Plane, SurfaceSamples, find_planes, surface_of
from rgbd_tracking.geometry.poses import inverse

_SAMPLES = 40_000
_MAX_RANGE = 10.0
_MIN_POINTS = 200
_MAX_PITCH = 72.0
"""Degrees. Looking further down than this, a floor cannot be told from a wall straight ahead."""
_MAX_ROLL = 40.0
_MIN_HEIGHT, _MAX_HEIGHT = 0.05, 8.0
_MIN_AREA = 0.4
_PARALLEL = math.cos(math.radians(8))
_CLEARLY_BELOW = 0.15
_MAX_AREA_BELOW = 0.15
"""As a share of the plane's own: reflections in a shiny floor, or a stairwell."""
_ADVICE = "tilt the camera so that it sees the floor, or give its pose"


class FloorError(InputError):
    """No plane in view can be the floor."""


@dataclass(frozen=True)
class Floor:
    """The floor as one camera sees it."""

    pose: np.ndarray
    """(4, 4) from the points' frame to a world under the camera, with x along its view."""
    pitch: float
    """Degrees by which the camera looks down."""
    roll: float
    """Degrees about its view, from upright."""
    area: float
    """Square metres of floor in view."""

    @property
    def height(self) -> float:
        """Metres from the floor up to the camera."""
        return float(self.pose[2, 3])

    @property
    def normal(self) -> np.ndarray:
        """(3,) straight up, in the points' frame."""
        return self.pose[2, :3]

    def describe(self) -> str:
        """What was found, in words."""
        return (
            f"{self.height:.2f} m above the floor, looking {abs(self.pitch):.0f} degrees "
            f"{'down' if self.pitch >= 0 else 'up'}, rolled {abs(self.roll):.0f} degrees "
            f"({self.area:.1f} square metres of floor in view)"
        )


def find_floor(points: np.ndarray, up: ArrayLike | None = None) -> Floor:
    """The lowest roughly level plane, if next to nothing lies below it. Else a FloorError.

    `points` is (N, 3) with the camera at the origin; invalid rows are ignored. `up` is the
    direction of the camera's top. By default it is -y if the points' axes are optical, else z.
    """
    points = _usable(points)
    if len(points) < _MIN_POINTS:
        raise FloorError(f"only {len(points)} points lie within {_MAX_RANGE:g} m; {_ADVICE}")
    forward, top = _axes(points, up)
    surface = surface_of(points)
    level = [plane for plane in find_planes(surface) if _could_be_level(plane, forward, top)]
    if not level:
        raise FloorError(f"no level surface is in view; {_ADVICE}")
    parallel = [plane for plane in level if plane.normal @ level[0].normal > _PARALLEL]
    for plane in parallel + level:
        if _area_below(surface, plane) <= _MAX_AREA_BELOW * plane.area:
            pose = _pose_over(plane, forward)
            return Floor(pose, *_tilt(plane.normal, forward, top), plane.area)
    lowest = max(plane.distance for plane in parallel)
    raise FloorError(
        f"the lowest level surface in view, {lowest:.2f} m below the camera, has things beneath "
        f"it, as a table has; {_ADVICE}"
    )


def sample_points(frame: Frame) -> np.ndarray:
    """Some tens of thousands of a frame's valid points, (N, 3) in the frame's own axes."""
    if isinstance(frame, PointFrame):
        return _usable(frame.points)
    stride = max(1, round(math.sqrt(frame.depth.size / _SAMPLES)))
    scale = 0.001 if frame.depth.dtype == np.uint16 else 1.0
    metres = frame.depth[::stride, ::stride] * scale
    rows, columns = np.nonzero((metres > 0) & (metres < _MAX_RANGE))
    rays = rays_of(stride * np.column_stack([columns, rows]), frame.intrinsics)
    return _usable(np.column_stack([rays, np.ones(len(rays))]) * metres[rows, columns, None])


def _usable(points: np.ndarray) -> np.ndarray:
    reach = np.abs(points).max(axis=1, initial=0)
    valid = points[(reach > 0) & (reach < _MAX_RANGE)]
    return valid[:: 1 + len(valid) // (2 * _SAMPLES)].astype(float)


def _axes(points: np.ndarray, up: ArrayLike | None) -> tuple[np.ndarray, np.ndarray]:
    """The camera's view and its top. A camera sees nothing behind itself."""
    optical = bool(np.mean(points[:, 2] > 0) > 0.99)
    top = np.array(((0, -1, 0) if optical else (0, 0, 1)) if up is None else up, float)
    top /= np.linalg.norm(top)
    return np.eye(3)[2 if abs(top[2]) < 0.9 else 0], top


def _tilt(normal: np.ndarray, forward: np.ndarray, top: np.ndarray) -> tuple[float, float]:
    """The pitch and roll, in degrees, of a camera over a floor with this normal."""
    pitch = math.asin(float(np.clip(-normal @ forward, -1, 1)))
    roll = math.atan2(-normal @ np.cross(forward, top), normal @ top)
    return math.degrees(pitch), math.degrees(roll)


def _could_be_level(plane: Plane, forward: np.ndarray, top: np.ndarray) -> bool:
    pitch, roll = _tilt(plane.normal, forward, top)
    upright = abs(pitch) < _MAX_PITCH and abs(roll) < _MAX_ROLL
    return upright and _MIN_HEIGHT < plane.distance < _MAX_HEIGHT and plane.area >= _MIN_AREA


def _area_below(surface: SurfaceSamples, plane: Plane) -> float:
    heights = surface.points @ plane.normal + plane.distance
    below = heights < -_CLEARLY_BELOW - surface.tolerances
    return np.count_nonzero(below) * surface.cell_area


def _pose_over(plane: Plane, forward: np.ndarray) -> np.ndarray:
    ahead = forward - (forward @ plane.normal) * plane.normal
    ahead /= np.linalg.norm(ahead)
    world = np.eye(4)
    world[:3, :3] = np.column_stack([ahead, np.cross(plane.normal, ahead), plane.normal])
    world[:3, 3] = -plane.distance * plane.normal
    return inverse(world)
