"""Stamps, frame ids and the names of types."""

from typing import Any


def stamp_of(message: Any) -> float:
    """A message's header stamp in seconds, rounded to the microsecond."""
    stamp = message.header.stamp
    return seconds(int(stamp.sec) * 1_000_000_000 + int(stamp.nanosec))


def seconds(nanoseconds: int) -> float:
    """Seconds, rounded to the microsecond."""
    return ((nanoseconds + 500) // 1000) / 1e6


def split_stamp(stamp: float) -> tuple[int, int]:
    """The `sec` and `nanosec` that `stamp_of` reads back as `stamp`."""
    whole, microseconds = divmod(round(stamp * 1e6), 1_000_000)
    return whole, microseconds * 1000


def frame_of(message: Any) -> str:
    """A message's frame id as tf2 spells it."""
    return frame_name(message.header.frame_id)


def frame_name(frame_id: str) -> str:
    """Without the leading slash that ROS 1 allowed and tf2 refuses."""
    return frame_id.strip().lstrip("/")


def type_name(name: str) -> str:
    """A message type as ROS 2 spells it: package/msg/Name."""
    return name.replace("/", "/msg/") if name.count("/") == 1 else name
