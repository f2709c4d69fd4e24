"""Takes out the frames of a camera whose depth is empty or frozen, and says so."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.depth_faults import EMPTY, FROZEN, DepthFault
from rgbd_tracking.data.frames import Capture, Frame, ImageFrame
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.depth_noise import flickers, is_rough, millimetres, ranges

_SAMPLES = 1200
_LEAST_SHARE = 0.03
"""Of the pixels, that must have depth. A hall whose floor returns nothing still has a tenth."""
_LASTING = 1.5
"""Seconds after which a fault is reported."""
_STILL_PICTURE = 10.0
"""Seconds for which a camera's very first frame may repeat, as when a picture is tried out."""
_FLICKERS = 3
"""Frames in a row that have to flicker, for a camera to count as noisy from then on."""
_EXPLANATIONS = {
    EMPTY: (
        "its depth is empty, though frames keep coming. Check for a covered lens, sunlight or a "
        "projector that is off; if it rightly has nothing in range"
    ),
    FROZEN: (
        "its depth is frozen, as one image keeps coming under new stamps. Restart its driver, and "
        "check its cable; if a still picture is sent on purpose"
    ),
}


class DepthMonitor:
    """A bad frame is taken out at once, and reported once the fault has lasted."""

    def __init__(self, cameras: Mapping[str, CameraParameters], diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._unchecked = {name for name, camera in cameras.items() if not camera.check_depth}
        self._checks: dict[str, _DepthCheck] = {}
        self._faults: dict[str, DepthFault] = {}

    def check(self, capture: Capture, now: float) -> Capture:
        """The capture with a fault in place of each frame that shows nothing."""
        found = [self._fault_of(frame, now) for frame in capture.frames]
        if not any(found):
            return capture
        frames = (frame for frame, fault in zip(capture.frames, found, strict=True) if not fault)
        return replace(capture, frames=tuple(frames), faults=tuple(filter(None, found)))

    def _fault_of(self, frame: Frame, now: float) -> DepthFault | None:
        if (name := frame.camera) in self._unchecked:
            return None
        if name not in self._checks:
            self._checks[name] = _DepthCheck()
        cause, before = self._checks[name].cause(frame), self._faults.pop(name, None)
        if before and before.problem and before.cause != cause:
            self._diagnostics.resolve(f"{name} {before.cause}")
            if not cause:
                self._diagnostics.note(f"camera {name} was blind for a while, and sees again")
        if not cause:
            return None
        goes_on = before is not None and before.since <= frame.stamp
        fault = DepthFault(name, cause, before.since if before and goes_on else frame.stamp)
        self._diagnostics.counters[f"frames_{cause}"] += 1
        if frame.stamp - fault.since >= _LASTING or (before and before.problem):
            text = (
                f"camera {name} is blind, and nobody is reported from it: {_EXPLANATIONS[cause]}, "
                f"set cameras.{name}.check_depth to false"
            )
            fault = replace(fault, problem=text)
            self._diagnostics.report(f"{name} {cause}", text, now)
        self._faults[name] = fault
        return fault


class _DepthCheck:
    """Follows one camera. While it is healthy, only a sample of its pixels is read.

    A repeated image proves a fault only if the camera has noise. A simulator without noise gives
    the same image for as long as nothing moves.
    """

    def __init__(self) -> None:
        self._first: Frame | None = None
        """The first frame, until anything has changed."""
        self._last: Frame | None = None
        self._samples: deque[np.ndarray] = deque(maxlen=3)
        self._flickers = self._most_points = 0
        self._is_rough: bool | None = None
        """Of the last frame, once that has been repeated."""

    def cause(self, frame: Frame) -> str:
        """`EMPTY`, `FROZEN`, or nothing."""
        pixels = _sampled(frame)
        sample = millimetres(pixels)
        # REP 117: infinity is a measurement, of nothing within range.
        share = np.count_nonzero((sample > 0) | (pixels == np.inf)) / max(len(sample), 1)
        if share * self._share_of_points(frame) < _LEAST_SHARE:
            return EMPTY
        if self._repeats(frame, sample):
            return FROZEN if self._is_frozen(frame) else ""
        self._first, self._last, self._is_rough = None if self._last else frame, frame, None
        self._samples.append(sample)
        if self._flickers < _FLICKERS and len(self._samples) == 3:
            is_aligned = len({len(each) for each in self._samples}) == 1
            self._flickers = self._flickers + 1 if is_aligned and flickers(*self._samples) else 0
        return ""

    def _share_of_points(self, frame: Frame) -> float:
        """Some drivers leave out invalid points, so a cloud is compared with the largest so far."""
        if isinstance(frame, ImageFrame):
            return 1.0
        if len(frame.points) != self._most_points:
            self._flickers = 0  # Points that come and go shift the others' places in the cloud.
        self._most_points = max(self._most_points, len(frame.points))
        return len(frame.points) / max(self._most_points, 1)

    def _repeats(self, frame: Frame, sample: np.ndarray) -> bool:
        if self._last is None or not np.array_equal(sample, self._samples[-1]):
            return False
        is_same = _depth_of(frame).tobytes() == _depth_of(self._last).tobytes()
        return is_same and frame.stamp != self._last.stamp

    def _is_frozen(self, frame: Frame) -> bool:
        if self._is_rough is None:
            self._is_rough = is_rough(frame)
        if first := self._first:
            is_still = abs(frame.stamp - first.stamp) < _STILL_PICTURE
            if is_still and not _colour_differs(first, frame):
                return False
            self._first = None
        return self._is_rough or self._flickers >= _FLICKERS


def _depth_of(frame: Frame) -> np.ndarray:
    return frame.depth if isinstance(frame, ImageFrame) else frame.points


def _sampled(frame: Frame) -> np.ndarray:
    """(N,) depths or ranges from all over the frame."""
    if isinstance(frame, ImageFrame):
        step = max(round(math.sqrt(frame.depth.size / _SAMPLES)), 1) | 1
        return frame.depth[step // 2 :: step, step // 2 :: step].ravel()
    return ranges(frame.points[:: (len(frame.points) // _SAMPLES) | 1])


def _colour_differs(first: Frame, second: Frame) -> bool:
    if not (isinstance(first, ImageFrame) and isinstance(second, ImageFrame)):
        return False
    if first.colour is None or second.colour is None:
        return False
    return not np.array_equal(first.colour, second.colour)
