"""What cameras deliver, decoded and placed in the world."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.depth_faults import DepthFault
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.scans import ExternalPeople, Scan


@dataclass(frozen=True)
class ImageFrame:
    """One camera's depth image, with its colour image if it has one."""

    camera: str
    stamp: float
    pose: np.ndarray
    """(4, 4), from the depth image's optical frame to the world."""
    intrinsics: Intrinsics
    depth: np.ndarray
    """(H, W) along the optical axis: uint16 millimetres or float32 metres."""
    colour: np.ndarray | None = None
    """(H', W', 3) uint8 RGB."""
    colour_intrinsics: Intrinsics | None = None
    """None if colour is registered to depth, though perhaps at another size."""
    colour_from_depth: np.ndarray | None = None
    """(4, 4) between the two optical frames; None if they coincide."""


@dataclass(frozen=True)
class PointFrame:
    """One camera's point cloud."""

    camera: str
    stamp: float
    pose: np.ndarray
    """(4, 4), from the points' frame, which need not be optical, to the world."""
    points: np.ndarray
    """(N, 3) float32. Rows that are not finite, or are all zero, are invalid."""
    colours: np.ndarray | None = None
    """(N, 3) uint8 RGB."""


Frame = ImageFrame | PointFrame
FrameDetector = Callable[[Frame], Detections]
"""Finds the people in one camera's frame, whose pose has the floor at z = 0."""


@dataclass(frozen=True)
class Capture:
    """All the input for one instant: cameras' frames, ready-made detections, or both."""

    stamp: float
    frames: tuple[Frame, ...] = ()
    detections: Detections | None = None
    """From a table, labels or another detector. They take the built-in detector's place."""
    anchor: np.ndarray | None = None
    """(4, 4) to the world from a frame that has the floor at z = 0 and never jumps, if the world
    is not such a frame itself."""
    answers: tuple[BoxDetections, ...] = ()
    """Another node's boxes in these frames or earlier ones, as on `vision.topic`."""
    faults: tuple[DepthFault, ...] = ()
    """One for each camera whose frame is left out because its depth is empty or frozen."""
    scans: tuple[Scan, ...] = ()
    """The lasers' scans since the last capture, in order."""
    external: tuple[ExternalPeople, ...] = ()
    """Likewise the messages of the detectors that add to the cameras' people."""

    @property
    def is_blind(self) -> bool:
        """Whether faults have left nothing by which to tell if anyone is there."""
        has_input = self.frames or self.scans or self.external or self.detections is not None
        return bool(self.faults) and not has_input
