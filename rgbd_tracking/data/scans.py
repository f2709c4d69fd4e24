"""What lasers and other nodes' detectors deliver, decoded and placed in the world."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.detections import Detections


@dataclass(frozen=True)
class Scan:
    """One sweep of a 2D laser."""

    laser: str
    stamp: float
    pose: np.ndarray
    """(4, 4), from the laser's frame to the world. Beams turn about its z, from its x."""
    first_angle: float
    angle_step: float
    ranges: np.ndarray
    """(N,) float32 metres: inf where nothing returned, and NaN where something was too near."""
    mapped: np.ndarray | None = None
    """(N,) bool: whether each return is on an obstacle of the map. None if there is no map."""

    @property
    def angles(self) -> np.ndarray:
        return self.first_angle + self.angle_step * np.arange(len(self.ranges))


@dataclass(frozen=True)
class ExternalPeople:
    """One message of a detector that runs beside the built-in ones."""

    detector: str
    pose: np.ndarray
    """(4, 4) to the world, from a frame at its sensor whose x points ahead."""
    found: Detections

    @property
    def stamp(self) -> float:
        return self.found.stamp
