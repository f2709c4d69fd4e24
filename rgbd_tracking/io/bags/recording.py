"""A bag as a stream of captures."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.extrinsics.estimator import ExtrinsicsEstimator
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.io.bags.bag import Bag, is_bag
from rgbd_tracking.io.bags.description import describe_bag
from rgbd_tracking.io.bags.playback import Playback
from rgbd_tracking.io.bags.turns import read_turns
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.sensors.external.message_types import DEFINITIONS, FOXY_DEFINITIONS
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.stated_poses import World

__all__ = ["BagRecording", "is_bag"]


class BagRecording(Recording):
    """The cameras in a ROS 1 or ROS 2 bag. Unless `placed`, every pose is the identity.

    Given the whole `config`, its lasers and added detectors are read too.
    """

    def __init__(
        self,
        path: Path,
        cameras: Mapping[str, CameraParameters] | None = None,
        parameters: InputParameters | None = None,
        *,
        placed: bool = True,
        config: Config | None = None,
    ) -> None:
        super().__init__()
        self._bag = Bag(Path(path), (DEFINITIONS, FOXY_DEFINITIONS))
        self._settings = cameras or {}, parameters or InputParameters(), placed, config
        self._playback = Playback(self._bag, *self._settings)
        self._played = False
        self._first_pass: ExtrinsicsEstimator | None = None
        self._turns: ExtrinsicsEstimator | None = None
        """That of a pass through the turns, if tf moves a camera."""

    @property
    def camera_names(self) -> list[str]:
        return self._playback.input.camera_names

    @property
    def has_cameras(self) -> bool:
        """Whether any camera has what it takes to give frames."""
        return any(camera.is_usable for camera in self._playback.input.cameras)

    @property
    def auxiliary_topics(self) -> list[str]:
        """Those of the lasers and added detectors that are read."""
        return list(self._playback.auxiliary.sources) if self._playback.auxiliary else []

    @property
    def world(self) -> World | None:
        """The frame that the poses lead to; known by the first capture."""
        return self._playback.input.world

    def capture_count(self) -> int | None:
        topics = [
            each.source.topic for each in self._playback.input.cameras
        ] or self.auxiliary_topics
        return max((self._bag.counts.get(topic, 0) for topic in topics), default=0) or None

    def cameras(self) -> dict[str, dict[str, Any]]:
        return self._playback.extrinsics.cameras()

    def describe(self) -> list[str]:
        lines = describe_bag(self._bag, self._fresh_playback())
        self._update_warnings()
        return lines

    def _fresh_playback(self) -> Playback:
        """One that knows from its first frame what only later frames show of floor and tf."""
        if self._first_pass is None and self._settings[2] and self.has_cameras:
            self._first_pass, self._played = self._playback.extrinsics, True
            steps = ((each.stamp, partial(each.decode, colour=False)) for each in self._playback)
            self._first_pass.look_ahead(steps)
            if self._playback.input.has_moving_tf:
                read_turns(turns := self._fresh_playback())
                self._turns = turns.extrinsics
        if self._played:
            self._playback = Playback(self._bag, *self._settings)
        if self._first_pass is not None:
            self._playback.extrinsics.learn_from(self._first_pass)
        if self._turns is not None:
            self._playback.extrinsics.time_offsets.learn_from(self._turns.time_offsets)
        self._played = True
        return self._playback

    def __iter__(self) -> Iterator[Capture]:
        playback, found = self._fresh_playback(), False
        try:
            if self.has_cameras or self.auxiliary_topics:
                for capture in playback.captures(has_cameras=self.has_cameras):
                    if not found:  # `live` shows them while it plays.
                        self._update_warnings()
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
