"""A camera on USB as a recording that does not end."""

import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.pose_hints import PoseHints
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.pipeline import create_extrinsics
from rgbd_tracking.sensors.depth_monitor import DepthMonitor
from rgbd_tracking.sensors.usb.makers import connect
from rgbd_tracking.sensors.usb.stream import NAME, UsbFrame, UsbStream


class UsbRecording(Recording):
    """The camera that `source` names: "" for the first on USB, "realsense" or "oak:SERIAL".

        with closing(UsbRecording(source, config)) as camera:    # An InputError says what to do.
            for capture in camera:
                step = pipeline.process(capture)

    `sensors.usb.makers.names_camera` tells such a source from a path. Each capture is the newest,
    stands on its floor and is stamped with the time of day, so neither pace nor prefetch them.
    While the camera is unplugged the loop waits, and `problems` says why. Any thread may call
    `problems`, and `close`, which ends the loop.
    """

    def __init__(self, source: str, config: Config) -> None:
        super().__init__()
        camera, source = connect(source, config.usb)
        self._title = f"{camera.model} ({source}) at {camera.rate:g} Hz"
        self.warnings += [f"{camera.model}: {notice}" for notice in camera.notices]
        self.warnings += [
            f"cameras.{name} is not used, as a camera on USB is named {NAME}"
            for name in sorted(config.cameras.keys() - {NAME})
        ]
        # The SDK knows depth's unit, so that is not left to be guessed from the room.
        given = config.cameras.get(NAME) or CameraParameters()
        self._given = replace(given, depth_unit=given.depth_unit or 0.001)
        self._diagnostics, executor = Diagnostics(), ThreadPoolExecutor(1, "floor")
        self._extrinsics = create_extrinsics({NAME: self._given}, self._diagnostics, executor)
        self._depth_monitor = DepthMonitor(config.cameras, self._diagnostics)
        self._stream = UsbStream(camera, lambda: connect(source, config.usb)[0])

    def __iter__(self) -> Iterator[Capture]:
        while taken := self._stream.take():
            capture = self._placed(taken)
            self._take_stock()
            if capture:
                yield capture

    def describe(self) -> list[str]:
        return [self._title]

    def cameras(self) -> dict[str, dict[str, Any]]:
        return self._extrinsics.cameras()

    def problems(self) -> list[str]:
        """What is wrong at the moment, each in a sentence that says what to do."""
        fault = self._stream.fault
        return [fault] if fault else self._diagnostics.problems(time.monotonic())

    def close(self) -> None:
        """Release the camera."""
        self._stream.close()

    def _placed(self, taken: UsbFrame) -> Capture | None:
        frame, pose = taken.frame, self._given.pose
        if pose:
            frame = replace(frame, pose=pose_matrix(pose))
        hints = {NAME: PoseHints("the configuration" if pose else "", gravity=taken.up)}
        capture, now = Capture(frame.stamp, (frame,)), time.monotonic()
        return self._extrinsics.place(self._depth_monitor.check(capture, now), hints, now)

    def _take_stock(self) -> None:
        stream = self._stream
        own = {"frames_skipped": stream.skipped, "reconnections": stream.reconnections}
        self.counters = self._diagnostics.counters + Counter(own)
        self.warnings += [text for text in self._diagnostics.notices if text not in self.warnings]
