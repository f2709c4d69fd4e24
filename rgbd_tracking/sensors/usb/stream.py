"""Reads a camera in a thread of its own, and opens it again when it has been unplugged."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.sensors.imu import SPAN, steady_up
from rgbd_tracking.sensors.usb.camera import LensImage, Readings, UsbCamera

NAME = "camera"
"""Under which its parameters go, as in cameras.camera.height."""

_POLL = 0.2
_SILENCE = 3.0
"""Seconds without depth after which a camera counts as unplugged. SDKs seldom say so."""
_START = 10.0
"""The same for its first image."""
_RETRY = 1.0
_DRIFT = 1.001
"""No camera's clock runs slower than the computer's by more than this."""
_MAX_DELAY = 1.0


class UsbFrame(NamedTuple):
    frame: ImageFrame
    """With the identity for a pose."""
    up: np.ndarray | None
    """(3,) in the optical frame, by the accelerometer."""


class FrameAssembler:
    """Joins each depth image with the newest colour, with gravity, and with the time of day."""

    def __init__(self, rate: float) -> None:
        self._colour_lasts = 2 / rate
        self._colour: tuple[float, LensImage | None] = -math.inf, None
        self._forces: deque[tuple[float, np.ndarray]] = deque(maxlen=200)
        self._stamp = self._device_time = 0.0

    def add(self, readings: Readings, now: float) -> UsbFrame | None:
        self._forces.extend((now, force) for force in readings.forces)
        if readings.colour:
            self._colour = now, readings.colour
        if not readings.depth:
            return None
        depth, lens = readings.depth
        frame = ImageFrame(NAME, self._stamped(readings.device_time, now), np.eye(4), lens, depth)
        arrival, colour = self._colour
        if colour and abs(now - arrival) <= self._colour_lasts:
            frame = replace(
                frame,
                colour=colour.pixels,
                colour_intrinsics=colour.intrinsics,
                colour_from_depth=readings.colour_from_depth,
            )
        forces = [force for when, force in self._forces if abs(now - when) < SPAN]
        return UsbFrame(frame, steady_up(np.array(forces)) if forces else None)

    def _stamped(self, device_time: float, now: float) -> float:
        """The camera's clock gives the intervals, which USB and a busy computer would blur."""
        step, self._device_time = device_time - self._device_time, device_time
        expected = self._stamp + step * _DRIFT
        self._stamp = expected if step > 0 and 0 <= now - expected < _MAX_DELAY else now
        return round(self._stamp, 6)


class UsbStream:
    """Holds only the newest frame, so that a slow reader is never behind.

    `reopen` gives the same camera again, or raises an InputError.
    """

    def __init__(self, camera: UsbCamera, reopen: Callable[[], UsbCamera]) -> None:
        self.fault = ""
        """Why no frames come at the moment."""
        self.skipped = self.reconnections = 0
        self._camera: UsbCamera | None = camera
        self._reopen = reopen
        self._newest: UsbFrame | None = None
        self._changed, self._closing = threading.Condition(), threading.Event()
        self._thread = threading.Thread(target=self._run, name="usb", daemon=True)
        self._thread.start()

    def take(self) -> UsbFrame | None:
        """Wait for a frame that has not been taken. None once the stream is closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._newest or self._closing.is_set())
            taken, self._newest = self._newest, None
        return None if self._closing.is_set() else taken

    def close(self) -> None:
        """Release the camera. An SDK that hangs is not waited for."""
        with self._changed:
            self._closing.set()
            self._changed.notify_all()
        self._thread.join(5.0)

    def _run(self) -> None:
        while self._camera:
            lost = f"the camera ({self._camera.model}) has stopped"
            try:
                self._read(self._camera)
            except Exception as error:  # Each maker's package has errors of its own.
                self.fault = f"{lost}: {error}; check its cable"
            with suppress(Exception):
                self._camera.close()
            # An SDK may keep the device claimed for as long as its object lives.
            self._camera = None
            self._camera = self._reopened(lost)

    def _read(self, camera: UsbCamera) -> None:
        assembler, deadline = FrameAssembler(camera.rate), time.monotonic() + _START
        while not self._closing.is_set():
            if frame := assembler.add(camera.read(_POLL), time.time()):
                self.fault, deadline = "", time.monotonic() + _SILENCE
                with self._changed:
                    self.skipped += self._newest is not None
                    self._newest = frame
                    self._changed.notify_all()
            elif time.monotonic() > deadline:
                raise TimeoutError("no depth image comes")

    def _reopened(self, lost: str) -> UsbCamera | None:
        while not self._closing.wait(_RETRY):
            try:
                camera = self._reopen()
            except InputError as error:
                self.fault = f"{lost}, and is tried again each second: {error}"
            else:
                self.reconnections += 1
                return camera
        return None
