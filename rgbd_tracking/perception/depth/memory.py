"""What each camera saw earlier, as evidence for or against a doubtful shape."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.projection import Projector, depth_at, depth_tolerance, project
from rgbd_tracking.perception.depth.surface import CELL, Surface, run_near

_MAX_KEYFRAMES = 8
_INTERVAL = 0.4
_SETTLING = 3.0
"""Seconds for which something must have kept still before that counts in full."""
_CORE = 0.25
_SAMPLES = 40


@dataclass(frozen=True)
class _Keyframe:
    stamp: float
    view: View


class CameraMemory:
    """A few of one camera's earlier views, ever sparser with age.

    Each keeps its own pose, so the camera may move. Nothing is subtracted from the cloud.
    """

    def __init__(self, duration: float) -> None:
        self._duration = duration
        self._keyframes: list[_Keyframe] = []
        self._origin = np.zeros(2)
        self._stamps = np.zeros(0)
        self._projections = np.zeros((0, 3, 4))
        self._depths = np.zeros((0, 0, 0), np.uint16)

    def expired(self, stamp: float) -> bool:
        """Whether all that is remembered is too old."""
        return not self._keyframes or stamp - self._keyframes[-1].stamp > self._duration

    def remember(self, stamp: float, view: View) -> None:
        """Keep `view` if the last one kept is not too recent."""
        if self._keyframes and stamp - self._keyframes[-1].stamp < _INTERVAL:
            return
        self._keyframes = [
            keyframe
            for keyframe in (*self._keyframes, _Keyframe(stamp, view))
            if stamp - keyframe.stamp <= self._duration
            and keyframe.view.depth.shape == view.depth.shape
        ]
        if len(self._keyframes) > _MAX_KEYFRAMES:
            ages = stamp + _INTERVAL - np.array([keyframe.stamp for keyframe in self._keyframes])
            del self._keyframes[1 + int(np.argmin(ages[:-2] / ages[2:]))]
        self._origin = np.array(view.pose[:2, 3], float)
        projectors = [Projector.of(keyframe.view, self._origin) for keyframe in self._keyframes]
        self._stamps = np.array([keyframe.stamp for keyframe in self._keyframes])
        self._projections = np.array([each.matrix for each in projectors])
        self._depths = np.array([each.depth for each in projectors])

    def compare(self, stamp: float, surface: Surface, places: np.ndarray) -> np.ndarray:
        """(N, 2): the shares of the surface at each local place that are new, and unchanged."""
        projections = self._projections.copy()
        projections[:, :, 3] += projections[:, :, :2] @ (surface.origin - self._origin)
        ages = stamp - self._stamps
        return _compare(surface, np.array(places, order="C"), projections, self._depths, ages)


@kernel
def _compare(
    surface: Surface,
    places: np.ndarray,
    projections: np.ndarray,
    depths: np.ndarray,
    ages: np.ndarray,
) -> np.ndarray:
    shares = np.zeros((len(places), 2))
    core = np.empty(len(surface.points), np.int32)
    settled = np.empty(_SAMPLES)
    for place in range(len(places)):
        count = _core_points(surface, places[place, 0], places[place, 1], core)
        samples = min(count, _SAMPLES)
        settled[:] = 0.0
        for keyframe in range(len(ages)):
            view = Projector(projections[keyframe], depths[keyframe])
            for sample in range(samples):
                if settled[sample] < 0:
                    continue
                index = core[sample * count // samples]
                points = surface.points
                nearest, gap = _gaps(view, points[index, 0], points[index, 1], points[index, 2])
                if nearest > 2:
                    settled[sample] = -1.0
                elif abs(gap) < 1:
                    settled[sample] = max(settled[sample], min(ages[keyframe] / _SETTLING, 1.0))
        for sample in range(samples):
            # A handful of points is weak evidence either way.
            shares[place, 0] += (settled[sample] < 0) / max(samples, 12)
            shares[place, 1] += max(settled[sample], 0.0) / max(samples, 12)
    return shares


@inner_kernel
def _core_points(surface: Surface, x: float, y: float, core: np.ndarray) -> int:
    """List the points around an axis. Thin things, which a coarse view misses, are left out."""
    points, view, count = surface.points, surface.projector, 0
    middle = int((x - surface.corner[0]) / CELL)
    for cell_x in range(middle - 3, middle + 4):
        first, last = run_near(surface, cell_x, y, _CORE)
        for index in range(first, last):
            px, py, pz = points[index, 0], points[index, 1], points[index, 2]
            if pz > 0.6 and (px - x) ** 2 + (py - y) ** 2 < _CORE**2:
                depth, measured = depth_at(view, px, py, pz)
                if measured >= 0 and abs(measured - depth) < depth_tolerance(depth):
                    core[count] = index
                    count += 1
    return count


@inner_kernel
def _gaps(view: Projector, x: float, y: float, z: float) -> tuple[float, float]:
    """How many tolerances beyond a point the view saw: at the least nearby, and on its own ray."""
    row, column, depth = project(view, x, y, z)
    height, width = view.depth.shape
    if not (0 < row < height - 1 and 0 < column < width - 1):
        return -np.inf, -np.inf
    nearest = own = view.depth[row, column]
    for step in (-1, 1):
        nearest = min(nearest, view.depth[row + step, column], view.depth[row, column + step])
    tolerance = depth_tolerance(depth)
    return (nearest * 1e-3 - depth) / tolerance, (own * 1e-3 - depth) / tolerance
