"""What every output is given, and must do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from rgbd_tracking.data.cloud import View
from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.particulars import Particulars
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.messages.encoding import Fields, header_fields
from rgbd_tracking.ros.runtime.stage import Stage
from rgbd_tracking.ros.topics.ports import Outlet


@dataclass(frozen=True)
class Moment:
    """One frame, in the world. What is seldom needed is worked out on request."""

    frame: str
    people: Particulars
    groups: Callable[[], Groups]
    views: Callable[[], Sequence[View]]
    window: Callable[[], Sequence[Tracks]]

    @property
    def header(self) -> Fields:
        return header_fields(self.people.stamp, self.frame)


class Output:
    """Its constructor raises an InputError if a message package is missing."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self._outlets: list[Outlet] = []

    def publish(self, moment: Moment) -> None:
        raise NotImplementedError

    def problems(self) -> list[str]:
        return []

    def close(self) -> None:
        for outlet in self._outlets:
            outlet.close()

    def _outlet(self, *arguments: Any, **options: Any) -> Outlet:
        self._outlets.append(outlet := Outlet(self._stage, *arguments, **options))
        return outlet

    def _outside(self, topic: str) -> str:
        """A topic that others expect at the root, or beside a second copy of the pipeline."""
        return f"/{self._stage.frame_prefix}{topic}"
