"""A bag whose cameras come with another node's boxes, on `vision.topic`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.io.bags.detector_topic import DetectorTopicRecording
from rgbd_tracking.perception.image.schedule import ModelSchedule
from rgbd_tracking.sensors.external.message_types import BOX_TYPES
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.sensors.names import absolute


class VisionBagRecording(DetectorTopicRecording):
    """Each message goes with the capture of its stamp, however late it was recorded."""

    def __init__(self, path: Path, config: Config) -> None:
        super().__init__(path, config)
        self._topic, self._period = absolute(config.vision.topic), config.vision.period
        if self._topic not in (offered := self._topics_of(BOX_TYPES)):
            raise InputError(
                f"{self._bag.path}: vision.topic is {self._topic}, but its topics of boxes in an "
                f"image are: {', '.join(offered) or 'none'}"
            )

    def __iter__(self) -> Iterator[Capture]:
        self._restart()
        messages, schedule, used = self._messages(), ModelSchedule(self._period), False
        message = next(messages, None)
        for capture, following in pairwise(chain(super().__iter__(), [None])):
            assert capture is not None
            until, found = capture.stamp + self._tolerance, []
            if following and following.stamp > capture.stamp:
                until = min(until, (capture.stamp + following.stamp) / 2)
            while message is not None and stamp_of(message) <= until:
                try:
                    found += self._due_boxes(message, capture, schedule)
                except InputError as error:
                    self._drop(str(error), capture.stamp)
                message = next(messages, None)
            used |= bool(found)
            yield replace(capture, answers=tuple(found))
        if not (used or self._diagnostics.history):
            self._diagnostics.note(
                f"no message on {self._topic} has a stamp within input.sync_tolerance of a depth "
                "image's, so its boxes were not used"
            )
        self._update_warnings()

    def _due_boxes(
        self, message: Any, capture: Capture, schedule: ModelSchedule
    ) -> list[BoxDetections]:
        is_late = capture.stamp - (stamp := stamp_of(message)) > self._tolerance
        if is_late or not (boxes := self._boxes(message, capture)):
            self._diagnostics.counters["vision_answers_without_depth"] += 1
        elif schedule.is_due(boxes.camera, stamp):
            schedule.note(boxes.camera, stamp)
            return [boxes]
        return []
