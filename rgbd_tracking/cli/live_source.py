"""What `live` tracks: a camera, or a recording or a simulation that is played at its own pace."""

import threading
from collections.abc import Iterator
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.prefetch import prefetched
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.replay import paced, passes
from rgbd_tracking.io.usb_recording import UsbRecording
from rgbd_tracking.sensors.usb.makers import names_camera

_SIMULATION = "simulation:"


class LiveSource:
    """Gives each capture when it is due. Any thread may call `problems`, and `close` to end it.

    `rate` is a multiple of the recording's own pace, or None for a camera, which sets its own.
    """

    def __init__(
        self, recording: Recording, title: str, rate: float | None, *, loops: bool = False
    ) -> None:
        self.recording, self.title = recording, title
        self._rate, self._loops = rate, loops
        self._camera = recording if isinstance(recording, UsbRecording) else None
        self._closed = threading.Event()

    @classmethod
    def open(cls, name: str, config: Config) -> "LiveSource":
        """Or an InputError that says what to do. A simulation repeats for ever."""
        rate = config.replay.rate
        if name.startswith(_SIMULATION):
            from rgbd_tracking.simulation.scenarios import create_scenario

            return cls(create_scenario(name.removeprefix(_SIMULATION)), name, rate, loops=True)
        if names_camera(name) and not (name and Path(name).exists()):
            camera = UsbRecording(name, config)
            return cls(camera, camera.describe()[0], None)
        return cls(open_recording(name, config), name, rate, loops=config.replay.loop)

    def __iter__(self) -> Iterator[Capture]:
        is_empty = True
        for capture in self.recording if self._rate is None else self._played(self._rate):
            if self._closed.is_set():
                return
            is_empty = False
            yield capture
        if is_empty and not self._closed.is_set():
            reasons = "; ".join(self.recording.warnings) or "it is empty"
            raise InputError(f"{self.title}: holds no usable frame: {reasons}")

    def problems(self) -> list[str]:
        return self._camera.problems() if self._camera else []

    def close(self) -> None:
        self._closed.set()
        if self._camera:
            self._camera.close()

    def _played(self, rate: float) -> Iterator[Capture]:
        captures = passes(lambda: prefetched(self.recording), lambda: self._loops)
        return paced(captures, rate, self._closed)
