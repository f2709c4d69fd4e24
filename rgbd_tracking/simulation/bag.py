"""A rendered scenario as the messages that its cameras and tf would publish."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np

from rgbd_tracking.data.frames import Capture
from rgbd_tracking.io.bags.writing import BagWriter
from rgbd_tracking.sensors.messages.encoding import (
    Message,
    camera_frame,
    frame_messages,
    tf_message,
)
from rgbd_tracking.sensors.messages.laser_scan import laser_frame, scan_message
from rgbd_tracking.simulation.camera import SimulatedCamera
from rgbd_tracking.simulation.rendered import EPOCH, RenderedScenario

_WORLD, _ROBOT = "world", "base_link"
_TF_RATE = 50.0


@runtime_checkable
class CameraScenario(Protocol):
    """A scenario that has cameras."""

    rig: tuple[SimulatedCamera, ...]

    def __iter__(self) -> Iterator[Capture]: ...


def write_bag(
    scenario: CameraScenario,
    path: Path,
    *,
    images: str = "jpeg",
    tf: bool = True,
    captures: Iterable[Capture] | None = None,
) -> None:
    """Write a new bag. `images` is as for `frame_messages`; `captures` may show progress."""
    with BagWriter(path) as bag:
        for message in scenario_messages(scenario, images, captures):
            if tf or not message.topic.startswith("/tf"):
                bag.write(message)


def scenario_messages(
    scenario: CameraScenario, images: str = "raw", captures: Iterable[Capture] | None = None
) -> Iterator[Message]:
    """Capture by capture, with tf a little ahead of the frames that need it."""
    cameras, tick = scenario.rig, -round(0.1 * _TF_RATE)
    mounts = [
        (_ROBOT if camera.carrier else _WORLD, camera_frame(camera.name), camera.mount)
        for camera in cameras
    ]
    lasers = scenario.scene.lasers if isinstance(scenario, RenderedScenario) else ()
    mounts += [
        (_ROBOT if laser.carrier else _WORLD, laser_frame(laser.name), laser.mount)
        for laser in lasers
    ]
    yield tf_message(EPOCH + tick / _TF_RATE, mounts, static=True)
    for capture in scenario if captures is None else captures:
        frames = sorted(capture.frames, key=lambda frame: frame.stamp)
        if cameras[0].carrier:
            first, tick = tick, int((frames[-1].stamp - EPOCH) * _TF_RATE) + 3
            for time in np.arange(first, tick) / _TF_RATE:
                yield tf_message(EPOCH + time, [(_WORLD, _ROBOT, cameras[0].carrier_pose(time))])
        yield from map(scan_message, capture.scans)
        for frame in frames:
            yield from frame_messages(frame, images)
