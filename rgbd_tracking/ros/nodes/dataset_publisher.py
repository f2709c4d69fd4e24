"""The dataset_publisher node: plays anything that `track` reads, with its own stamps."""

import time
from pathlib import Path

from geometry_msgs.msg import PoseArray

from rgbd_tracking import msg
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.prefetch import prefetched
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.depth_faults import DepthFault
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.scans import ExternalPeople
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io.output_files import TRUTH
from rgbd_tracking.io.output_folder import OutputFolder
from rgbd_tracking.io.replay import passes
from rgbd_tracking.io.tables.writing import write_truth
from rgbd_tracking.ros.conversions.fields import build, message_class
from rgbd_tracking.ros.conversions.people_messages import encode_detections
from rgbd_tracking.ros.conversions.values import Framed, TrackFrame
from rgbd_tracking.ros.runtime.names import PIPELINE
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.ros.topics.tf import TfWriter
from rgbd_tracking.ros.topics.throttle import ReplayThrottle
from rgbd_tracking.sensors.messages.encoding import (
    Message,
    frame_messages,
    frame_transforms,
    poses_message,
)
from rgbd_tracking.sensors.messages.header import frame_name, stamp_of
from rgbd_tracking.sensors.messages.laser_scan import laser_frame, scan_message
from rgbd_tracking.sensors.names import absolute

_SIMULATION = "simulation:"
_SETTLING = 1.5
"""Seconds for which the graph must be stable before the start, so that discovery completes."""
_MAX_SETTLING = 4.0
"""Seconds after which topics without a subscriber no longer delay the start."""
_COMPILING = 300.0
"""Seconds that the nodes may need for their first start."""


class DatasetPublisherNode(BaseNode):
    """Starts when it has subscribers, and ends when the tracker has published the last frame."""

    def prepare(self) -> None:
        name = self.config.replay.input
        if not name:
            raise InputError("parameter replay.input must name what to play")
        if name.startswith(_SIMULATION):
            from rgbd_tracking.simulation.scenarios import create_scenario

            self._recording = create_scenario(name.removeprefix(_SIMULATION))
        else:
            self._recording = open_recording(Path(name).expanduser(), self.config)
        self._captures = passes(lambda: prefetched(self._recording), self._plays_again)
        self._next = next(self._captures, None)
        if self._next is None:
            raise InputError(f"{name}: holds no usable frame")

    def connect(self) -> None:
        self._world = frame_name(self.config.input.world_frame) or "world"
        self._throttle, self._tf = ReplayThrottle(self.config.replay.rate), TfWriter(self)
        self._topics: dict[str, Publisher] = {}
        self._poses = Subscriber(self, PoseArray, "poses", self._acknowledge, stamp_of)
        self._awaited, self._since = ["a subscriber"], time.monotonic()
        self._messages = self._advertise()

    def poll_graph(self) -> None:
        if not self._awaited:
            return
        nodes = PIPELINE.items() if self.config.replay.wait_for_pipeline else ()
        missing = [node for node, topic in nodes if node not in self.others_publishing(topic, "")]
        subscribed = [publisher.wanted for publisher in self._topics.values()]
        if missing or not any(subscribed):
            self._awaited, self._since = missing or ["a subscriber"], time.monotonic()
        elif time.monotonic() - self._since > (_SETTLING if all(subscribed) else _MAX_SETTLING):
            self._awaited = []

    def idle_time(self) -> float:
        if self._awaited or self._next is None:
            return 0.05
        return min(self._throttle.wait_for(self._next.stamp), 0.05)

    def step(self) -> None:
        super().step()
        if self._next is None:
            self.done = self._throttle.is_drained
        elif not self._awaited and not self._throttle.wait_for(self._next.stamp):
            self._publish(self._next)
            self._next = next(self._captures, None)
            self._messages = self._advertise()

    def reconfigure(self, config: Config) -> str:
        self._throttle.rate = config.replay.rate
        return ""

    def finish(self) -> None:
        for warning in self._recording.warnings:
            self.get_logger().warning(warning)
        if self.config.node.out and self._next is None and (truth := self._recording.truth()):
            output = OutputFolder(Path(self.config.node.out).expanduser())
            with output.staged(TRUTH) as folder:
                write_truth(folder / TRUTH.name, truth)
            for warning in output.warnings:
                self.get_logger().warning(warning)

    def problems(self) -> list[str]:
        waiting = self._awaited and time.monotonic() - self._since < _SETTLING
        is_late = self.age > (_COMPILING if self.config.replay.wait_for_pipeline else 5)
        awaited = [f"waiting for {', '.join(self._awaited)}"] if waiting and is_late else []
        return awaited + [fault.problem for fault in self._lasting_faults()]

    def figures(self) -> dict[str, object]:
        blind = ", ".join(fault.camera for fault in self._lasting_faults())
        return {**self._recording.counters, **({"blind": blind} if blind else {})}

    def _lasting_faults(self) -> list[DepthFault]:
        return [fault for fault in self._next.faults if fault.problem] if self._next else []

    def _acknowledge(self, poses: float | TrackFrame) -> None:
        """A tracker in this process hands over its frame, and any other gives a stamp."""
        self._throttle.acknowledge(poses if isinstance(poses, float) else poses.tracks.stamp)

    def _plays_again(self) -> bool:
        self._throttle.restart()
        return self.config.replay.loop

    def _advertise(self) -> list[Message]:
        """The next frame's camera messages. A topic that is new makes the frame wait."""
        if self._next is None:
            return []
        count = len(self._topics)
        messages = [message for frame in self._next.frames for message in frame_messages(frame)]
        others = [*map(scan_message, self._next.scans), *map(self._poses_of, self._next.external)]
        messages += reversed(others)
        for message in messages:
            if message.topic not in self._topics:
                kind = message_class(message.type)
                publisher = Publisher(self, kind, message.topic, depth=10)
                self._topics[message.topic] = publisher
        if self._next.detections is not None and "detections" not in self._topics:
            publisher = Publisher(self, msg.Detections, "detections", encode_detections)
            self._topics["detections"] = publisher
        if len(self._topics) > count:
            self._awaited, self._since = ["a subscriber"], time.monotonic()
        return messages

    def _poses_of(self, people: ExternalPeople) -> Message:
        return poses_message(people, absolute(self.config.detectors[people.detector].topic))

    def _publish(self, capture: Capture) -> None:
        for frame in capture.frames:
            self._tf.publish(frame.stamp, frame_transforms(frame, self._world))
        for scan in capture.scans:
            self._tf.publish(scan.stamp, [(self._world, laser_frame(scan.laser), scan.pose)])
        for each in capture.external:
            self._tf.publish(each.stamp, [(self._world, f"{each.detector}_frame", each.pose)])
        # Colour before depth, so that no frame has to guess whether its colour will still come.
        for message in reversed(self._messages):
            if (publisher := self._topics[message.topic]).wanted:
                publisher.publish(build(message_class(message.type), message.fields))
        if capture.detections is not None:
            self._topics["detections"].publish(Framed(self._world, capture.detections))
        is_tracked = bool(self._poses.publishers) and not capture.is_blind
        self._throttle.sent(capture.stamp, expects_ack=is_tracked)
