"""A bag as a stream of captures."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.extrinsics.estimator import ExtrinsicsEstimator
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.io.bags.bag import Bag, is_bag
from rgbd_tracking.io.bags.description import describe_bag
from rgbd_tracking.io.bags.playback import Playback
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.stated_poses import World

__all__ = ["BagRecording", "is_bag"]


class BagRecording(Recording):
    """The cameras in a ROS 1 or ROS 2 bag. Unless `placed`, every pose is the identity."""

    def __init__(
        self,
        path: Path,
        cameras: Mapping[str, CameraParameters] | None = None,
        parameters: InputParameters | None = None,
        *,
        placed: bool = True,
    ) -> None:
        super().__init__()
        self._bag = Bag(Path(path))
        self._settings = cameras or {}, parameters or InputParameters(), placed
        self._playback = Playback(self._bag, *self._settings)
        self._played = False
        self._first_pass: ExtrinsicsEstimator | None = None

    @property
    def camera_names(self) -> list[str]:
        return self._playback.input.camera_names

    @property
    def has_cameras(self) -> bool:
        """Whether any camera has what it takes to give frames."""
        return any(camera.is_usable for camera in self._playback.input.cameras)

    @property
    def world(self) -> World | None:
        """The frame that the poses lead to; known by the first capture."""
        return self._playback.input.world

    def capture_count(self) -> int | None:
        cameras = self._playback.input.cameras
        return max((self._bag.counts.get(c.source.topic, 0) for c in cameras), default=0) or None

    def cameras(self) -> dict[str, dict[str, Any]]:
        return self._playback.extrinsics.cameras()

    def describe(self) -> list[str]:
        lines = describe_bag(self._bag, self._fresh_playback())
        self._update_warnings()
        return lines

    def _fresh_playback(self) -> Playback:
        """One that knows from its first frame what only later frames show of the floor."""
        if self._first_pass is None and self._settings[2] and self.has_cameras:
            self._first_pass, self._played = self._playback.extrinsics, True
            steps = ((each.stamp, partial(each.decode, colour=False)) for each in self._playback)
            self._first_pass.look_ahead(steps)
        if self._played:
            self._playback = Playback(self._bag, *self._settings)
        if self._first_pass is not None:
            self._playback.extrinsics.learn_from(self._first_pass)
        self._played = True
        return self._playback

    def __iter__(self) -> Iterator[Capture]:
        playback, found = self._fresh_playback(), False
        try:
            for pending in playback if self.has_cameras else ():
                if capture := pending.decode():
                    found = True
                    yield capture
        finally:
            self._update_warnings()
        if not found:
            reasons = "; ".join(playback.problems() + self._bag.warnings) or "it holds no frame"
            raise InputError(f"{self._bag.path}: nothing can be tracked: {reasons}")

    def _update_warnings(self) -> None:
        camera_input = self._playback.input
        self.counters.clear()
        self.counters.update(dict(sorted(camera_input.counters.items())))
        self.warnings[:] = [*self._bag.warnings, *camera_input.notices, *self._playback.problems()]
