"""Puts another detector's frame in the world: by tf, or by the pose given for its camera."""

from collections.abc import Mapping

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, pose_matrix
from rgbd_tracking.geometry.transforms import Transforms, ancestry
from rgbd_tracking.sensors.frame_names import floor_frames


class DetectorPlacement:
    """With no `world_frame`, one is chosen from tf when the first message comes."""

    def __init__(
        self,
        cameras: Mapping[str, CameraParameters],
        world_frame: str,
        transforms: Transforms,
        diagnostics: Diagnostics,
    ) -> None:
        self.reference = world_frame.strip().lstrip("/")
        """The tf frame that poses are looked up in."""
        self._cameras, self._transforms, self._diagnostics = cameras, transforms, diagnostics
        self._settled = bool(self.reference)

    @property
    def frame(self) -> str:
        """The name of the frame that the poses lead to."""
        return self.reference if self.reference and "optical" not in self.reference else "world"

    def pose(self, source: str, stamp: float) -> np.ndarray:
        """(4, 4) from the frame `source` to the world, or a TransformError."""
        for camera in () if source == self.frame else self._cameras.values():
            if camera.pose and (camera.frame == source or len(self._cameras) == 1):
                mount = self._transforms.lookup(camera.frame or source, source, stamp)
                return pose_matrix(camera.pose) @ mount
        # A tree may be incomplete at first, so anything but a floor frame is provisional.
        if not self.reference or (self.reference == source and not self._settled):
            self.reference = self._world_for(source)
        pose = self._transforms.lookup(self.reference, source, stamp)
        return BODY_FROM_OPTICAL @ pose if "optical" in self.reference else pose

    def _world_for(self, source: str) -> str:
        parents = self._transforms.parents()
        named = floor_frames(parents, source)
        world, self._settled = (*named, ancestry(parents, source)[-1])[0], bool(named)
        if not self._settled:
            self._diagnostics.note(
                f"tf has no world frame, so '{world}' is taken to be level and to stand still; "
                "cameras.NAME.pose would place it"
            )
        return world
