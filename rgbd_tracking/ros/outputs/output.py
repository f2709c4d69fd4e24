"""What every output is given, and must do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher
from rgbd_tracking.sensors.messages.encoding import Fields, header_fields


@dataclass(frozen=True)
class OutputFrame:
    """One frame, in the world. What is seldom needed is worked out on request."""

    frame_id: str
    people: PersonStates
    groups: Callable[[], Groups]
    views: Callable[[], Sequence[View]]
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
        raise NotImplementedError

    def problems(self) -> list[str]:
        return []

    def close(self) -> None:
        for publisher in self._publishers:
            publisher.close()

    def _publisher(self, *arguments: Any, **options: Any) -> Publisher:
        self._publishers.append(publisher := Publisher(self._node, *arguments, **options))
        return publisher

    def _outside(self, topic: str) -> str:
        """A topic that others expect at the root, or beside a second copy of the pipeline."""
        return f"/{self._node.frame_prefix}{topic}"
