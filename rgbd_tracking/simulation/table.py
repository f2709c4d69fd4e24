"""A scenario without cameras."""

from collections.abc import Iterator

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.recording import Recording


class TableScenario(Recording):
    """Ready-made detections, and their truth."""

    def __init__(self, detections: list[Detections], truth: list[Labels]) -> None:
        super().__init__()
        self.detections, self._truth = detections, truth
        self.groups: list[tuple[str, ...]] = []
        """The ids in each group of people."""

    def __iter__(self) -> Iterator[Capture]:
        return (Capture(frame.stamp, detections=frame) for frame in self.detections)

    def describe(self) -> list[str]:
        return [f"{sum(map(len, self.detections))} detections in {len(self.detections)} frames"]

    def capture_count(self) -> int:
        return len(self.detections)

    def truth(self) -> list[Labels]:
        return self._truth
