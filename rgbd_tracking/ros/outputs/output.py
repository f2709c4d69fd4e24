"""The base class of outputs, and the frame that each is given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher
from rgbd_tracking.sensors.messages.encoding import Fields, header_fields


@dataclass(frozen=True)
class OutputFrame:
    """One frame, in the world. The callables compute what few outputs need."""

    frame_id: str
    people: PersonStates
    groups: Callable[[], Groups]
    predictions: Callable[[], Predictions]
    detections: Callable[[], Detections]
    window: Callable[[], Sequence[Tracks]]

    @property
    def header(self) -> Fields:
        return header_fields(self.people.stamp, self.frame_id)


class Output:
    """Its constructor raises an InputError if a message package is missing."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._publishers: list[Publisher] = []

    def publish(self, frame: OutputFrame) -> None:
        """By default, each publisher encodes the frame itself."""
        for publisher in self._publishers:
            publisher.publish(frame)

    def poll(self) -> None:
        """Called five times a second, also while no frames come."""

    def finish(self) -> None:
        """Publish a last message, before the output is turned off or the node ends."""

    def problems(self) -> list[str]:
        return []

    def close(self) -> None:
        for publisher in self._publishers:
            publisher.close()

    def _publisher(self, *arguments: Any, **options: Any) -> Publisher:
        self._publishers.append(publisher := Publisher(self._node, *arguments, **options))
        return publisher

    def _global_topic(self, topic: str) -> str:
        """A topic at the root, or in the outer namespace of a second copy of the pipeline."""
        return f"/{self._node.frame_prefix}{topic}"
