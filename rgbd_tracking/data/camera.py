"""A camera's intrinsics."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Intrinsics:
    """A pinhole camera with x right, y down and z forward. Hashable, so tables can be cached."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    skew: float = 0.0
    distortion: tuple[float, ...] = ()
    """OpenCV's order: k1 k2 p1 p2 k3 k4 k5 k6, or k1 to k4 for a fisheye. Empty if rectified."""
    fisheye: bool = False
