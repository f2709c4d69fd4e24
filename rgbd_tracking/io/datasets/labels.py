"""Turns a dataset's boxes into detections and truth, as the thesis does (§5.3, §6.2)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Frame, ImageFrame
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.geometry.boxes import BoxFrustums, boxes_in_frame
from rgbd_tracking.perception.lifting import SurfacePoints, segment_each

_TRUSTED_RANGE = 7.0


@dataclass(frozen=True)
class BoxLabel:
    """One person in one camera's depth image."""

    person: str
    camera: str
    rectangle: tuple[float, ...]
    """Pixels: left, top, width, height."""
    hidden: bool = False


class LabelLifter:
    """A label counts if its box holds the person's depth, within 7 m of the camera.

    Any other gives no detection, and a row of truth that is ignored. If it has no depth, that
    row lies between the person's known positions.
    """

    def __init__(self) -> None:
        self._frames: list[tuple[float, dict[str, bool]]] = []
        """Each labelled frame's stamp, and whether each person in it counts."""
        self._paths: dict[str, list[tuple[float, float, float]]] = {}

    def lift(
        self, stamp: float, labels: Sequence[BoxLabel] | None, frames: Sequence[Frame]
    ) -> Detections:
        """One detection for each person who counts, however many cameras saw them."""
        if labels is None:
            return Detections.of(stamp, [])
        sightings: dict[str, list[tuple[np.ndarray, bool]]] = {}
        for person, place, trusted in _sightings(labels, frames):
            sightings.setdefault(person, []).append((place, trusted))
        counts, found = dict.fromkeys(sorted(label.person for label in labels), False), []
        for person, places in sorted(sightings.items()):
            near = [place for place, trusted in places if trusted]
            x, y, height = np.mean(near or [place for place, _ in places], axis=0)
            self._paths.setdefault(person, []).append((stamp, x, y))
            if near:
                counts[person] = True
                found.append((x, y, height))
        self._frames.append((stamp, counts))
        values = np.reshape(found, (-1, 3))
        return Detections.of(stamp, values[:, :2], heights=values[:, 2])

    def truth(self) -> list[Labels]:
        """The frames so far."""
        paths = {person: np.array(path).T for person, path in self._paths.items()}
        truth = []
        for stamp, counts in self._frames:
            people = tuple(person for person in counts if person in paths)
            positions = np.zeros((len(people), 3))
            for position, person in zip(positions, people, strict=True):
                stamps, *axes = paths[person]
                position[:2] = [np.interp(stamp, stamps, axis) for axis in axes]
            ignored = np.array([not counts[person] for person in people], bool)
            truth.append(Labels(stamp, people, positions, ignored))
        return truth


def _sightings(
    labels: Sequence[BoxLabel], frames: Sequence[Frame]
) -> Iterator[tuple[str, np.ndarray, bool]]:
    """Each box that holds depth: whose it is, its x, y and height, and whether it is near."""
    for frame in frames:
        own = [label for label in labels if label.camera == frame.camera and not label.hidden]
        if own and isinstance(frame, ImageFrame):
            starts, sizes = np.hsplit(np.array([label.rectangle for label in own]), 2)
            corners, size = np.hstack([starts, starts + sizes]), frame.depth.shape[::-1]
            depth = replace(frame, colour_intrinsics=None, colour_from_depth=None)
            boxes = boxes_in_frame(depth, frame.stamp, size, corners, np.ones(len(own)))
            surface = SurfacePoints.of_frame(frame)
            for each in segment_each(BoxFrustums(boxes, frame.pose), surface):
                is_near = np.hypot(*(each.position - frame.pose[:2, 3])) <= _TRUSTED_RANGE
                yield own[each.box].person, np.append(each.position, each.height), bool(is_near)
