"""What the three makers' cameras have in common."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.sensors.usb.parameters import UsbParameters


class LensImage(NamedTuple):
    pixels: np.ndarray
    intrinsics: Intrinsics


@dataclass
class Readings:
    """What a camera has delivered at once. Any part may be missing."""

    depth: LensImage | None = None
    """In uint16 millimetres."""
    device_time: float = 0.0
    """Of the depth image, in seconds on the camera's clock."""
    colour: LensImage | None = None
    """uint8 RGB."""
    colour_from_depth: np.ndarray | None = None
    """(4, 4) between the two optical frames. None if they coincide."""
    forces: list[np.ndarray] = field(default_factory=list)
    """The accelerometer's samples, each (3,) in the depth image's optical frame."""


class UsbCamera(Protocol):
    """A camera that is streaming. Its methods raise whatever its maker's package raises."""

    model: str
    serial: str
    rate: float
    notices: list[str]
    """What it runs without, and why."""

    def read(self, timeout: float) -> Readings:
        """Waits for up to `timeout` seconds."""

    def close(self) -> None: ...


class StreamMode(NamedTuple):
    """One way in which a sensor can stream. `profile` is the maker's object for it."""

    width: int
    height: int
    rate: int
    profile: Any


def best_mode(modes: Sequence[StreamMode], wanted: UsbParameters) -> StreamMode | None:
    """Fast enough, then the widest that is not too wide, then the slowest. The first wins a tie.

    On USB 2 a camera offers fewer modes, and this finds the best of those.
    """

    def shortfall(mode: StreamMode) -> tuple[int, ...]:
        width = mode.width > wanted.width, abs(mode.width - wanted.width)
        return max(wanted.rate - mode.rate, 0), *width, mode.rate, -mode.height

    return min(modes, key=shortfall, default=None)


def in_millimetres(depth: np.ndarray, unit: float) -> np.ndarray:
    """A copy of uint16 depth whose unit is so many metres. Its largest number means no depth."""
    scaled = cv2.addWeighted(depth, unit * 1000, depth, 0, 0)
    scaled[(depth == 65535) | (scaled == 65535)] = 0
    return scaled


def checked_intrinsics(
    size: tuple[int, int],
    pinhole: Sequence[float],
    distortion: Sequence[float] = (),
    *,
    fisheye: bool = False,
) -> Intrinsics:
    """`pinhole` is fx, fy, cx and cy. `distortion` is in OpenCV's order."""
    fx, fy, cx, cy = map(float, pinhole)
    if not (fx > 0 and fy > 0 and math.isfinite(fx + fy + cx + cy + sum(distortion))):
        raise InputError(f"its focal lengths are {fx:g} and {fy:g}: the camera is not calibrated")
    coefficients = tuple(map(float, distortion)) if fisheye or any(distortion) else ()
    return Intrinsics(*size, fx, fy, cx, cy, distortion=coefficients, fisheye=fisheye)


def rigid_transform(rotation: np.ndarray, translation: Sequence[float]) -> np.ndarray:
    """(4, 4) from a (3, 3) and metres."""
    transform = np.eye(4)
    transform[:3, :3], transform[:3, 3] = rotation, translation
    return transform
