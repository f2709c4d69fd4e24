"""Markers as rclpy messages."""

import math
from functools import lru_cache

from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from rgbd_tracking.ros.conversions.fields import xyz_messages
from rgbd_tracking.ros.drawing.markers import FixedPoints, PlainMarker


def encode_marker(plain: PlainMarker) -> Marker:
    """The caller fills in the header and the lifetime."""
    (red, green, blue, opacity), (x, y, z), points = plain.rgba, plain.scale, plain.points
    marker = Marker(
        ns=plain.namespace,
        id=plain.id,
        type=int(plain.type),
        color=ColorRGBA(r=red, g=green, b=blue, a=opacity),
        scale=Vector3(x=x, y=y, z=z),
        text=plain.text,
    )
    position, turn = marker.pose.position, marker.pose.orientation
    position.x, position.y, position.z = plain.position
    turn.z, turn.w = math.sin(plain.heading / 2), math.cos(plain.heading / 2)
    marker.points = _kept(points) if isinstance(points, tuple) else xyz_messages(Point, points)
    return marker


@lru_cache(maxsize=256)
def _kept(points: FixedPoints) -> list[Point]:
    return xyz_messages(Point, points)
