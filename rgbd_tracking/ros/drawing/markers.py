"""Builds visualization_msgs/Marker shapes, lines and text."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from rgbd_tracking.ros.conversions.fields import xyz_messages

ABOVE_FLOOR = np.array([0, 0, 0.04])
"""Keeps a marker from being hidden by the floor's points."""


@dataclass(frozen=True)
class MarkerFactory:
    """Makes markers of one id and colour. Each `name` is a namespace that RViz can hide."""

    id: int
    rgb: tuple[int, ...]
    opacity: float = 1.0

    def shape(self, name: str, kind: int, size: Iterable[float], at: Any = None) -> Marker:
        (red, green, blue), (x, y, z) = self.rgb, map(float, size)
        marker = Marker(
            ns=name,
            id=self.id % 2**31,
            type=kind,
            color=ColorRGBA(r=red / 255, g=green / 255, b=blue / 255, a=float(self.opacity)),
            scale=Vector3(x=x, y=y, z=z),
        )
        if at is not None:
            (marker.pose.position,) = xyz_messages(Point, [at])
        return marker

    def points(self, name: str, kind: int, size: Iterable[float], points: Any) -> Marker:
        marker = self.shape(name, kind, size)
        marker.points = xyz_messages(Point, points)
        return marker

    def line(self, name: str, width: float, points: Any) -> Marker:
        return self.points(name, Marker.LINE_STRIP, (width, 0, 0), points)

    def text(self, name: str, height: float, at: Any, text: str) -> Marker:
        """RViz takes the width of a space from the size in x."""
        marker = self.shape(name, Marker.TEXT_VIEW_FACING, (0.3 * height, 0, height), at)
        marker.text = text
        return marker


def on_floor(places: np.ndarray, floor: float) -> np.ndarray:
    """(N, 3) from (N, 2)."""
    return np.column_stack([places, np.full(len(places), floor)]) + ABOVE_FLOOR
