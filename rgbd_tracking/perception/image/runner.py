"""Runs the model on each camera's image, now and then."""

import math

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.stopwatch import Stopwatch
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.frames import Frame, ImageFrame
from rgbd_tracking.geometry.boxes import boxes_in_frame
from rgbd_tracking.perception.image.model import ImageModel
from rgbd_tracking.perception.image.schedule import ModelSchedule

_LEAST_CONTRAST = 24
"""Levels, of 255, between a picture's dark and bright parts."""


class ModelRunner:
    """Runs the model in the caller's own thread, so that the boxes are in time for their frame."""

    def __init__(self, model: ImageModel, period: float, stopwatch: Stopwatch) -> None:
        self._model, self._period, self._stopwatch = model, period, stopwatch
        self._faults: dict[str, str] = {}
        self._used: set[str] = set()
        self.reset()

    def reset(self) -> None:
        """Use the next frames, whatever their stamps."""
        self._schedule = ModelSchedule(self._period)

    def run(self, cloud: Cloud) -> list[BoxDetections]:
        """For the cameras whose turn it is."""
        found = []
        with self._stopwatch.timing("vision"):
            for frame in (f for f in cloud.frames if self._schedule.is_due(f.camera, cloud.stamp)):
                try:
                    usable = check_picture(frame)
                except InputError as error:
                    self._faults[frame.camera] = str(error)
                    continue
                self._schedule.note(frame.camera, cloud.stamp)
                self._used.add(frame.camera)
                found.append(run_model(self._model, usable, cloud.stamp, frame.pose[2, :3]))
        return found

    def warnings(self) -> list[str]:
        """Of each camera that never gave a usable image."""
        return [text for camera, text in self._faults.items() if camera not in self._used]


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


def run_model(model: ImageModel, frame: ImageFrame, stamp: float, up: np.ndarray) -> BoxDetections:
    """`up` is (3,) in the depth image's frame. The image is turned upright for the model."""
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
    return boxes_in_frame(frame, stamp, (width, height), corners, scores)
