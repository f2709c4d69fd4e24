"""Keeps each camera's latest value, for the frames in which that camera is missing."""

from collections.abc import Mapping
from typing import Generic, TypeVar

Value = TypeVar("Value")

_MAX_AGE = 1.0
"""Seconds after which a missing camera's value is dropped."""


class LatestPerCamera(Generic[Value]):
    def __init__(self) -> None:
        self._frame = ""
        self._latest: dict[str, tuple[float, Value]] = {}

    def update(self, frame: str, stamp: float, fresh: Mapping[str, Value]) -> dict[str, Value]:
        """The values of this frame's cameras and of the late ones, in order of name."""
        earlier = self._latest if frame == self._frame else {}
        kept = {name: old for name, old in earlier.items() if 0 <= stamp - old[0] <= _MAX_AGE}
        self._frame, self._latest = frame, kept | {name: (stamp, fresh[name]) for name in fresh}
        return {name: self._latest[name][1] for name in sorted(self._latest)}
