"""A bag whose cameras come with another node's boxes, as a second opinion."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.time_jumps import is_jump_back
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.io.bags.recording import BagRecording
from rgbd_tracking.io.bags.tf_filter import messages_after_tf
from rgbd_tracking.perception.image.looking import Schedule
from rgbd_tracking.perception.image.parameters import VisionParameters
from rgbd_tracking.sensors.external.box_topic import BOX_TYPES, answer_of, camera_of
from rgbd_tracking.sensors.external.message_types import DEFINITIONS, FOXY_DEFINITIONS
from rgbd_tracking.sensors.external.parameters import ExternalParameters
from rgbd_tracking.sensors.messages.header import stamp_of
from rgbd_tracking.sensors.names import absolute
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.pending import report_bad_message


class AnsweredBagRecording(BagRecording):
    """Each message of `vision.topic` goes with the capture of its stamp, however late it came."""

    def __init__(
        self,
        path: Path,
        cameras: Mapping[str, CameraParameters],
        parameters: InputParameters,
        vision: VisionParameters,
        boxes: ExternalParameters,
    ) -> None:
        super().__init__(path, cameras, parameters)
        self._topic, self._period, self._boxes = absolute(vision.topic), vision.period, boxes
        self._tolerance, self._diagnostics = parameters.sync_tolerance, Diagnostics()
        kinds, counts = self._bag.topics, self._bag.counts
        offered = sorted(name for name in kinds if kinds[name] in BOX_TYPES and counts.get(name, 1))
        if self._topic not in offered:
            raise InputError(
                f"{self._bag.path}: vision.topic is {self._topic}, but its topics of boxes in an "
                f"image are: {', '.join(offered) or 'none'}"
            )

    def __iter__(self) -> Iterator[Capture]:
        self._diagnostics, self._schedule = Diagnostics(), Schedule(self._period)
        messages, used = self._messages(), False
        message = next(messages, None)
        for capture, following in pairwise(chain(super().__iter__(), [None])):
            assert capture is not None
            until, answers = capture.stamp + self._tolerance, []
            if following and following.stamp > capture.stamp:
                until = min(until, (capture.stamp + following.stamp) / 2)
            while message is not None and stamp_of(message) <= until:
                try:
                    answers += self._answers(message, capture)
                except InputError as error:
                    report_bad_message(self._diagnostics, self._topic, str(error), capture.stamp)
                message = next(messages, None)
            used |= bool(answers)
            yield replace(capture, answers=tuple(answers))
        if not (used or self._diagnostics.history):
            self._diagnostics.note(
                f"no message on {self._topic} has a stamp within input.sync_tolerance of a depth "
                "image's, so there was no second opinion"
            )
        self._update_warnings()

    def _messages(self) -> Iterator[Any]:
        """All but those whose stamps would hold up the rest."""
        bag = Bag(self._bag.path, (DEFINITIONS, FOXY_DEFINITIONS))
        messages = messages_after_tf(bag, self._topic, 0.0, TransformBuffer(), self._diagnostics)
        for message, following in pairwise(chain(messages, [None])):
            if following is None or not is_jump_back(stamp_of(message), stamp_of(following)):
                yield message
            else:
                report_bad_message(self._diagnostics, self._topic, "its stamp is out of order", 0.0)

    def _answers(self, message: Any, capture: Capture) -> list[BoxDetections]:
        camera = camera_of(message, self._topic, self._playback.input.cameras)
        stamp = stamp_of(message)
        frame = next((frame for frame in capture.frames if frame.camera == camera.name), None)
        if frame is None or capture.stamp - stamp > self._tolerance:
            self._diagnostics.counters["vision_answers_without_depth"] += 1
        elif self._schedule.is_due(camera.name, stamp):
            answer = answer_of(
                message, camera, frame, capture.stamp, self._boxes, self._diagnostics
            )
            self._schedule.note(camera.name, stamp)
            return [answer]
        return []

    def _update_warnings(self) -> None:
        super()._update_warnings()
        self.counters.update(self._diagnostics.counters)
        self.warnings += self._diagnostics.notices + [
            text for _, text in self._diagnostics.history.values()
        ]
