"""A HostReport as a serialised Sightings message, in ROS 2's CDR.

Written by hand, as a centre takes thousands a second and rosbags or rclpy take four to six times
the CPU time. It reads little-endian CDR version 1; the subscriber has rclpy convert any other.
"""

import struct
from functools import lru_cache

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_CAMERAS, MAX_COORDINATE, MAX_VIEWS
from rgbd_tracking.building.report import LOOK, MAX_PEOPLE, SIGHTING, HostReport
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.sensors.messages.header import split_stamp

_LITTLE_ENDIAN = b"\0\1\0\0"
_MAX_NAME = 1000
_MAX_PIXELS = 1 << 16
_MAX_SIZE, _MAX_DISTANCE = 10.0, 1e5
"""Metres: of a person, and from the origin of the floor frame."""

_COUNT, _TIME, _POSE = struct.Struct("<I"), struct.Struct("<iI"), struct.Struct("<12d")
_CAMERA = struct.Struct("<12d2I4d")
_SIGHTING = struct.Struct("<4x5f4x")
_MEASURES = struct.Struct(f"<4x{layout.MEASURES}f{LOOK.itemsize - 4 - 4 * layout.MEASURES}x")


def encode(report: HostReport) -> bytes:
    data = bytearray(_LITTLE_ENDIAN)

    def put(alignment: int, *parts: bytes) -> None:
        data.extend(bytes(_aligned(len(data), alignment) - len(data)) + b"".join(parts))

    def put_items(items: bytes, size: int = 1) -> None:
        put(4, _COUNT.pack(len(items) // size), items)

    put(4, _time(report.stamp))
    put_items(report.world.encode() + b"\0")
    put_items(report.host.encode() + b"\0")
    put(4, _time(report.sent))
    put(8, _POSE.pack(*(np.eye(4) if report.floor is None else report.floor)[:3].flat))
    put_items(report.people, SIGHTING.itemsize)
    put_items(report.looks, LOOK.itemsize)
    put(4, _COUNT.pack(len(report.views)))
    for view in report.views:
        lens = view.intrinsics
        pinhole = lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy
        put_items(view.camera.encode() + b"\0")
        put(8, _CAMERA.pack(*view.pose[:3].flat, *pinhole))
        put_items(view.depth.astype("<u2").tobytes(), 2)
    return bytes(data)


def is_little_endian_cdr(data: bytes) -> bool:
    return data[:2] == _LITTLE_ENDIAN[:2]


def decode(data: bytes) -> HostReport:
    """Any bytes give a valid report or an InputError."""
    if not is_little_endian_cdr(data):
        raise InputError("it is not in little-endian CDR")
    host = ""
    try:
        seconds, nanoseconds = _TIME.unpack_from(data, 4)
        world, at = _text(data, 12)
        host, at = _text(data, at)
        sent = _TIME.unpack_from(data, at := _aligned(at, 4))
        at = _aligned(at + _TIME.size, 8)
        floor = data[at : at + _POSE.size]
        people, at = _items(data, at + _POSE.size, SIGHTING.itemsize, MAX_PEOPLE, "people")
        looks, at = _items(data, at, LOOK.itemsize, MAX_PEOPLE, "looks")
        if not host:
            raise InputError("it names no host")
        _check(people, looks)
        stamps = seconds + nanoseconds * 1e-9, sent[0] + sent[1] * 1e-9
        views = _views(data, at)
        return HostReport(host, world.lstrip("/"), *stamps, _floor(floor), people, looks, views)
    except (struct.error, InputError) as error:
        reason = str(error) if isinstance(error, InputError) else "it is cut short"
        raise InputError(f"from {host}: {reason}" if host else reason) from None


def _time(seconds: float) -> bytes:
    whole, nanoseconds = split_stamp(seconds)
    if abs(whole) >= 1 << 31:
        raise InputError(f"a message cannot hold the stamp {seconds:.0f}")
    return _TIME.pack(whole, nanoseconds)


def _aligned(at: int, size: int) -> int:
    """CDR counts from the end of its four-byte header."""
    return at + (4 - at) % size


def _items(data: bytes, at: int, size: int, most: int, what: str) -> tuple[bytes, int]:
    """A sequence's bytes, and where it ends."""
    at += -at % 4 + 4
    (count,) = _COUNT.unpack_from(data, at - 4)
    if count > most:
        raise InputError(f"it has {count} {what}; the limit is {most}")
    if (end := at + count * size) > len(data):
        raise struct.error
    return data[at:end], end


def _text(data: bytes, at: int) -> tuple[str, int]:
    text, end = _items(data, at, 1, _MAX_NAME, "bytes in a name")
    return text.partition(b"\0")[0].decode(errors="replace"), end


def _check(people: bytes, looks: bytes) -> None:
    for x, y, score, radius, height in _SIGHTING.iter_unpack(people):
        if not abs(x) + abs(y) < _MAX_DISTANCE:
            raise InputError(f"positions must be finite and within {_MAX_DISTANCE:g} m")
        if not (0 <= score <= 1 and 0 < radius < _MAX_SIZE and 0 < height < _MAX_SIZE):
            raise InputError(f"scores must be from 0 to 1, and sizes from 0 to {_MAX_SIZE:g} m")
    for measures in _MEASURES.iter_unpack(looks):
        weights = measures[layout.STATURE_WEIGHT], *measures[layout.WIDTH_WEIGHTS]
        if not (
            sum(map(abs, measures)) < _MAX_DISTANCE and 0 <= min(weights) <= max(weights) < 1.01
        ):
            raise InputError("a look's measures must be finite, and their weights from 0 to 1")


def _views(data: bytes, at: int) -> tuple[View, ...]:
    (count,), views = _COUNT.unpack_from(data, at), []
    if count > MAX_CAMERAS:
        raise InputError(f"it has {count} views; the limit is {MAX_CAMERAS}")
    at += 4
    for _ in range(count):
        name, at = _text(data, at)
        at = _aligned(at, 8) + _CAMERA.size
        pose, lens = _camera(data[at - _CAMERA.size : at])
        depth, at = _items(data, at, 2, _MAX_PIXELS, "pixels in a view")
        if not 0 < len(depth) == 2 * lens.width * lens.height:
            raise InputError(f"the view {name!r} has a depth image of the wrong size")
        views.append(View(name, pose, lens, np.frombuffer(depth, "<u2").reshape(lens.height, -1)))
    return tuple(views)


@lru_cache(2 * MAX_VIEWS)
def _camera(data: bytes) -> tuple[np.ndarray, Intrinsics]:
    values = _CAMERA.unpack(data)
    if not (np.abs(values[14:]) < MAX_COORDINATE).all() or min(values[14:16]) <= 0:
        raise InputError("a view has an unusable lens")
    return _rigid(values[:12], "a view's pose"), Intrinsics(*values[12:])


@lru_cache(2 * MAX_VIEWS)
def _floor(data: bytes) -> Anchor:
    pose = _rigid(_POSE.unpack(data), "its floor")
    return None if (pose == np.eye(4)).all() else pose


def _rigid(values: tuple[float, ...], what: str) -> np.ndarray:
    pose = np.reshape((*values, 0.0, 0.0, 0.0, 1.0), (4, 4))
    turn, is_finite = pose[:3, :3], (np.abs(pose) <= MAX_COORDINATE).all()
    if not (is_finite and np.allclose(turn @ turn.T, np.eye(3), atol=0.01)):
        raise InputError(f"{what} must be a rotation and a shift within {MAX_COORDINATE:g} m")
    pose.flags.writeable = False
    return pose
