"""Shows a camera's picture to the model, now and then."""

import math
from collections.abc import Iterator

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.frames import Capture, Frame, ImageFrame
from rgbd_tracking.geometry.boxes import answer_in
from rgbd_tracking.perception.image.model import ImageModel

_LEAST_CONTRAST = 24
"""Levels, of 255, between a picture's dark and bright parts."""
_JITTER = 1e-3
"""Seconds by which stamps may fall short of the period."""


class Schedule:
    """Spaces each camera's looks by their stamps, so that a recording always gets the same."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._last: dict[str, float] = {}

    def waited(self, camera: str, stamp: float) -> float:
        """Seconds since the camera's last look. After a jump back in time there has been none."""
        elapsed = stamp - self._last.get(camera, -math.inf)
        return elapsed if elapsed > -1.0 else math.inf

    def is_due(self, camera: str, stamp: float) -> bool:
        return self.waited(camera, stamp) >= self._period - _JITTER

    def note(self, camera: str, stamp: float) -> None:
        self._last[camera] = stamp


class Looker:
    """Asks the model in the caller's own thread, so that each answer is in time for its frame."""

    def __init__(self, model: ImageModel, period: float) -> None:
        self._model, self._period, self._schedule = model, period, Schedule(period)
        self._faults: dict[str, str] = {}
        self._shown: set[str] = set()

    def reset(self) -> None:
        """Look at the next frames, whatever their stamps."""
        self._schedule = Schedule(self._period)

    def answers(self, capture: Capture) -> Iterator[BoxDetections]:
        """For the cameras whose turn it is. The capture's frame must have z up."""
        for frame in capture.frames:
            if self._schedule.is_due(frame.camera, capture.stamp):
                try:
                    picture = check_picture(frame)
                except InputError as error:
                    self._faults[frame.camera] = str(error)
                    continue
                self._schedule.note(frame.camera, capture.stamp)
                self._shown.add(frame.camera)
                yield look(self._model, picture, capture.stamp, frame.pose[2, :3])

    def warnings(self) -> list[str]:
        """Of each camera that never had a picture to show."""
        return [text for camera, text in self._faults.items() if camera not in self._shown]


def check_picture(frame: Frame) -> ImageFrame:
    """The frame, or an InputError if it has nothing to show a model."""
    if not isinstance(frame, ImageFrame):
        fault = "gives a point cloud, not images"
    elif frame.colour is None:
        fault = "has no colour image"
    elif np.ptp(np.percentile(frame.colour[::8, ::8], (1, 99))) < _LEAST_CONTRAST:
        # A model that sees nobody in the dark would end the tracks of those who are there.
        fault = "has a dark or blank colour image"
    else:
        return frame
    raise InputError(f"camera {frame.camera} {fault}, so it goes without vision.model")


def look(model: ImageModel, frame: ImageFrame, stamp: float, up: np.ndarray) -> BoxDetections:
    """The model's answer. `up` is (3,) in the depth image's frame: models know upright people."""
    assert frame.colour is not None
    x, y, _ = up if frame.colour_from_depth is None else frame.colour_from_depth[:3, :3] @ up
    turns = round(math.atan2(x, -y) / (math.pi / 2)) % 4 if math.hypot(x, y) > 0.25 else 0
    picture = np.ascontiguousarray(np.rot90(frame.colour, turns))
    corners, scores = model.find(picture)
    height, width = picture.shape[:2]
    for _ in range(turns):
        left, top, right, bottom = corners.T
        corners = np.column_stack([height - bottom, left, height - top, right])
        height, width = width, height
    return answer_in(frame, stamp, (width, height), corners, scores)
