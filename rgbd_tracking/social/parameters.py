"""The parameters of zones and alerts."""

from dataclasses import dataclass

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE, MAX_ZONE_POINTS
from rgbd_tracking.base.parameter import ParameterGroup, parameter
from rgbd_tracking.data.zones import IGNORE, LINE, POLYGON
from rgbd_tracking.geometry.outlines import Outline


def describe_empty_zone(name: str) -> str:
    """The message for a zone that has no shape."""
    return f"the zone {name} is empty: give zones.{name}.polygon or zones.{name}.line, as x y x y …"


@dataclass(frozen=True)
class ZoneParameters(ParameterGroup):
    prefix = "zones.NAME"

    polygon: tuple[float, ...] = parameter(
        (),
        "The corners of an area that people enter and leave, in order round it: x y x y … or "
        "a list of pairs, in the world frame.",
        "m",
        min_points=3,
        low=-MAX_COORDINATE,
        high=MAX_COORDINATE,
    )
    line: tuple[float, ...] = parameter(
        (),
        "Instead, two or more points of a line that people cross: x y x y … Forward is to its "
        "left, seen from the first towards the second.",
        "m",
        min_points=2,
        low=-MAX_COORDINATE,
        high=MAX_COORDINATE,
    )
    ignore: bool = parameter(False, "Whether nobody is tracked in this polygon.")
    margin: float = parameter(0.3, "How far past the border an event counts.", "m", low=0, high=100)

    @property
    def kind(self) -> str:
        return LINE if self.line else IGNORE if self.ignore else POLYGON

    def outline(self) -> Outline:
        return Outline(self.polygon or self.line, closed=bool(self.polygon))

    def check(self) -> None:
        if self.polygon and self.line:
            raise InputError(f"give {self.prefix}.polygon or {self.prefix}.line, not both")
        if self.ignore and not self.polygon:
            raise InputError(f"parameter {self.prefix}.ignore needs {self.prefix}.polygon")
        if not (self.polygon or self.line):
            raise InputError(describe_empty_zone("NAME"))
        if error := self._shape_error():
            raise InputError(f"parameter {self.prefix}.{LINE if self.line else POLYGON} {error}")

    def _shape_error(self) -> str:
        count = len(self.polygon or self.line)
        if count % 2:
            return f"must hold pairs of x and y, not {count} numbers"
        if count > 2 * MAX_ZONE_POINTS:
            return f"has {count // 2} points; the limit is {MAX_ZONE_POINTS}"
        outline, least = self.outline(), self.specs()[LINE if self.line else POLYGON].min_points
        points = outline.points.tolist()
        if len(points) < least:
            return f"needs at least {least} different points, and has {len(points)}"
        if self.polygon and outline.is_flat():
            return "has no area: its points lie on one straight line"
        if edges := outline.self_intersection():
            first, second = ("({:.10g}, {:.10g})".format(*points[edge]) for edge in edges)
            return (
                f"crosses itself: the edge from {first} meets the one from {second}; "
                "give the points in order along it, each as x y rather than x y z"
            )
        return ""


@dataclass(frozen=True)
class AlertParameters(ParameterGroup):
    prefix = "alerts"

    fall_delay: float = parameter(
        3.0, "How long someone must lie on the floor for an alert.", "s", low=0.0, high=3600.0
    )
