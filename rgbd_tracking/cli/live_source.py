"""What `live` tracks: a camera, or a recording or a simulation that is played at its own pace."""

import queue
import threading
from collections.abc import Iterable
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.replay import paced, passes
from rgbd_tracking.io.usb_recording import UsbRecording
from rgbd_tracking.sensors.usb.makers import names_camera

_SIMULATION = "simulation:"


class LiveSource:
    """Reads in a thread, so that the loop goes on while a camera is away.

    A capture is only fetched when it is asked for, so a camera's is always its newest.
    """

    def __init__(self, recording: Recording, title: str, rate: float, *, loops: bool) -> None:
        self.recording, self.title = recording, title
        self.has_ended = False
        self._camera = recording if isinstance(recording, UsbRecording) else None
        self._closing, self._wanted = threading.Event(), threading.Semaphore(0)
        self._captures: queue.SimpleQueue[Capture | Exception | None] = queue.SimpleQueue()
        self._is_asked, self._count = False, 0
        played = paced(passes(lambda: recording, lambda: loops), rate, self._closing)
        self._thread = threading.Thread(
            target=self._read, args=(self._camera or played,), name="source", daemon=True
        )
        self._thread.start()

    @classmethod
    def open(cls, name: str, config: Config) -> "LiveSource":
        """Or an InputError that says what to do. A simulation repeats for ever."""
        rate = config.replay.rate
        if name.startswith(_SIMULATION):
            from rgbd_tracking.simulation.scenarios import create_scenario

            return cls(create_scenario(name.removeprefix(_SIMULATION)), name, rate, loops=True)
        if names_camera(name) and not (name and Path(name).exists()):
            camera = UsbRecording(name, config)
            return cls(camera, camera.describe()[0], 0.0, loops=False)
        return cls(open_recording(name, config), name, rate, loops=config.replay.loop)

    def take(self, timeout: float) -> Capture | None:
        """The next capture, or None if it has not come in time. Raises what reading raised."""
        self._ask()
        try:
            item = self._captures.get(timeout=timeout)
        except queue.Empty:
            return None
        self._is_asked, self.has_ended = False, not isinstance(item, Capture)
        if isinstance(item, Exception):
            raise item
        if item is None and not self._count:
            reasons = "; ".join(self.recording.warnings) or "it is empty"
            raise InputError(f"{self.title}: holds no usable frame: {reasons}")
        self._count += 1
        if not self._camera:
            self._ask()  # A recording's next frame is read while this one is tracked.
        return item

    def problems(self) -> list[str]:
        return self._camera.problems() if self._camera else []

    def close(self) -> None:
        self._closing.set()
        self._wanted.release()
        if self._camera:
            self._camera.close()
        self._thread.join(5.0)

    def _ask(self) -> None:
        if not (self._is_asked or self.has_ended):
            self._is_asked = True
            self._wanted.release()

    def _read(self, captures: Iterable[Capture]) -> None:
        remaining = iter(captures)
        while self._wanted.acquire() and not self._closing.is_set():
            try:
                self._captures.put(next(remaining, None))
            except Exception as error:
                self._captures.put(error)
