"""Reads another detector's topic from a bag, beside the cameras."""

from collections import deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.time_jumps import is_jump_back
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.io.bags.recording import BagRecording
from rgbd_tracking.sensors.external.boxes import boxes_of, camera_of
from rgbd_tracking.sensors.external.decoding import DetectionDecoder
from rgbd_tracking.sensors.external.message_types import DEFINITIONS, FOXY_DEFINITIONS
from rgbd_tracking.sensors.messages.header import split_stamp, stamp_of
from rgbd_tracking.sensors.messages.tf import store_transforms
from rgbd_tracking.sensors.pending import report_bad_message
from rgbd_tracking.sensors.robots import tf_topics_for

_MAX_WAITING = 2000
_LONGEST_HOLD = 20.0
"""Seconds that a message waits for the next one. tf is not kept for much longer."""


class _Recorded(NamedTuple):
    time: float
    stamp: float
    message: Any


class DetectorTopicRecording(BagRecording):
    """What the readers of `external.topic` and `vision.topic` share. Each sets `_topic`."""

    def __init__(self, path: Path, config: Config) -> None:
        whole = None if config.external.topic else config
        super().__init__(path, config.cameras, config.input, config=whole)
        self._config, self._topic = config, ""
        self._tolerance = config.input.sync_tolerance
        self._restart()

    def _restart(self) -> None:
        self._diagnostics, self._transforms = Diagnostics(), TransformBuffer()
        self._decoder = DetectionDecoder(self._config.external, self._diagnostics)

    def _topics_of(self, kinds: Sequence[str]) -> list[str]:
        """Those of these types that have messages."""
        topics, counts = self._bag.topics, self._bag.counts
        return sorted(name for name in topics if topics[name] in kinds and counts.get(name, 1))

    def _messages(self) -> Iterator[Any]:
        """The topic's, each once tf has caught up with it, and without stray stamps."""
        before = None
        for this, after in self._recorded():
            if _is_stray(before, this, after):
                self._drop("its stamp is far ahead of those around it", this.time)
            else:
                before = this
                yield this.message

    def _recorded(self) -> Iterator[tuple[_Recorded, _Recorded | None]]:
        """Each message, with the next one if that comes soon."""
        bag = Bag(self._bag.path, (DEFINITIONS, FOXY_DEFINITIONS))
        wait = 2 * self._config.input.max_wait
        waiting: deque[_Recorded] = deque()
        for entry in bag.messages({self._topic, *tf_topics_for(self._topic, bag.topics)}):
            while waiting and (
                entry.time - waiting[0].time > (wait if len(waiting) > 1 else _LONGEST_HOLD)
                or len(waiting) > _MAX_WAITING
            ):
                yield waiting.popleft(), next(iter(waiting), None)
            try:
                message = bag.deserialise(entry)
                if entry.topic != self._topic:
                    is_static = entry.topic.endswith("tf_static")
                    store_transforms(self._transforms, message, static=is_static)
                    continue
            except InputError as error:
                report_bad_message(self._diagnostics, entry.topic, str(error), entry.time)
                continue
            if not (stamp_of(message) or entry.time < wait):
                text = f"{self._topic} has the stamp 0, so the time of recording is used"
                self._diagnostics.note(text)
                message.header.stamp.sec, message.header.stamp.nanosec = split_stamp(entry.time)
            waiting.append(_Recorded(entry.time, stamp_of(message), message))
        while waiting:
            yield waiting.popleft(), next(iter(waiting), None)
        self._bag.warnings += [text for text in bag.warnings if text not in self._bag.warnings]

    def _boxes(self, message: Any, capture: Capture) -> BoxDetections | None:
        """None if the capture has no frame of the boxes' camera."""
        camera = camera_of(message, self._topic, self._playback.input.cameras, self._transforms)
        frame = next((frame for frame in capture.frames if frame.camera == camera.name), None)
        return boxes_of(message, self._decoder, camera, frame, capture.stamp) if frame else None

    def _drop(self, reason: str, stamp: float) -> None:
        report_bad_message(self._diagnostics, self._topic, reason, stamp)

    def _update_warnings(self) -> None:
        if self.has_cameras or not self._topic:
            super()._update_warnings()
        else:
            self.counters.clear()
            self.warnings[:] = self._bag.warnings
        self.counters.update(+self._diagnostics.counters)
        problems = [text for _, text in list(self._diagnostics.history.values())]
        self.warnings += self._diagnostics.notices + problems


def _is_stray(before: _Recorded | None, this: _Recorded, after: _Recorded | None) -> bool:
    """Whether a stamp is ahead of both its neighbours'.

    With none after it, the time of recording tells a stray from a pause.
    """
    if before is None:
        return after is not None and is_jump_back(this.stamp, after.stamp)
    latest = before.stamp + 2 * (this.time - before.time) + _LONGEST_HOLD
    return is_jump_back(this.stamp, max(before.stamp, after.stamp) if after else latest)
