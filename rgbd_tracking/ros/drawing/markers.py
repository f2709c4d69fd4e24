"""Markers of the few kinds that everything is drawn with."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

ABOVE_FLOOR = np.array([0, 0, 0.04])
"""Clear of the floor's points."""


@dataclass(frozen=True)
class MarkerFactory:
    """Draws the parts of one thing, each in a namespace that RViz can hide."""

    number: int
    rgb: tuple[int, ...]
    opacity: float = 1.0

    def shape(self, name: str, kind: int, size: Iterable[float], at: Any = None) -> Marker:
        (red, green, blue), (x, y, z) = self.rgb, map(float, size)
        marker = Marker(
            ns=name,
            id=self.number % 2**31,
            type=kind,
            color=ColorRGBA(r=red / 255, g=green / 255, b=blue / 255, a=float(self.opacity)),
            scale=Vector3(x=x, y=y, z=z),
        )
        if at is not None:
            (marker.pose.position,) = points_of([at])
        return marker

    def through(self, name: str, kind: int, size: Iterable[float], points: Any) -> Marker:
        marker = self.shape(name, kind, size)
        marker.points = points_of(points)
        return marker

    def line(self, name: str, width: float, points: Any) -> Marker:
        return self.through(name, Marker.LINE_STRIP, (width, 0, 0), points)

    def text(self, name: str, height: float, at: Any, text: str) -> Marker:
        """RViz takes the width of a space from the size in x."""
        marker = self.shape(name, Marker.TEXT_VIEW_FACING, (0.3 * height, 0, height), at)
        marker.text = text
        return marker


def points_of(rows: Any) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in np.asarray(rows, float).tolist()]


def on_floor(places: np.ndarray, floor: float) -> np.ndarray:
    """(N, 3) from (N, 2)."""
    return np.column_stack([places, np.full(len(places), floor)]) + ABOVE_FLOOR
