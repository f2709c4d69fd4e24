"""A furnished room with its cameras and people, and who in it counts as in view."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.simulation.bodies import Body
from rgbd_tracking.simulation.camera import SimulatedCamera
from rgbd_tracking.simulation.floor_plan import FloorPlan
from rgbd_tracking.simulation.laser import SimulatedLaser
from rgbd_tracking.simulation.walking import Path

_SCORED_DEPTH = 7.0
"""Metres. The thesis (§6.2.2) discards people beyond this too."""
_OUTLINE = np.array(
    [(x, y, z) for x, y in ((1, 0), (0, 1), (-1, 0), (0, -1)) for z in np.linspace(0.05, 0.95, 10)]
)
"""Points on a cylinder, in radii and heights."""


@dataclass(frozen=True)
class Scene:
    """All that a rendered scenario consists of. Person N has `bodies[N - 1]` and `paths[N - 1]`."""

    fixtures: np.ndarray
    """The shapes that never move."""
    plan: FloorPlan
    cameras: tuple[SimulatedCamera, ...]
    bodies: tuple[Body, ...]
    paths: tuple[Path, ...]
    lasers: tuple[SimulatedLaser, ...] = ()

    def states(self, time: float) -> np.ndarray:
        """(N, 6): everyone's `Path` state."""
        return np.array([path.at(time) for path in self.paths]).reshape(-1, 6)

    def labels(self, time: float, stamp: float) -> Labels:
        """The truth, which takes no account of occlusion.

        Someone at least half inside the cameras' views is scored, even if fully occluded. Someone
        less inside is ignored, and someone wholly outside has no row. A laser's view counts too.
        """
        positions = self.states(time)[:, :3]
        positions[:, 2] = 0.0
        sizes = np.array([(body.radius, body.radius, body.height) for body in self.bodies])
        points = positions[:, None] + _OUTLINE * sizes.reshape(-1, 1, 3)
        depths = [camera.project(points.reshape(-1, 3), time)[1] for camera in self.cameras]
        depths += [laser.ranges_to(points.reshape(-1, 3), time) for laser in self.lasers]
        nearest = np.fmin.reduce(depths).reshape(points.shape[:2])
        listed = np.flatnonzero(np.isfinite(nearest).any(axis=1))
        ignored = (nearest[listed] <= _SCORED_DEPTH).mean(axis=1) < 0.5
        return Labels(stamp, tuple(str(index + 1) for index in listed), positions[listed], ignored)
