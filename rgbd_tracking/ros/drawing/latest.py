"""Keeps what each camera last gave, for the rounds that it misses."""

from collections.abc import Mapping
from typing import Generic, TypeVar

Value = TypeVar("Value")

HOLD = 1.0
"""Seconds of stamps after which a camera is no longer late, but gone."""


class LatestPerCamera(Generic[Value]):
    def __init__(self) -> None:
        self._frame = ""
        self._latest: dict[str, tuple[float, Value]] = {}

    def update(self, frame: str, stamp: float, fresh: Mapping[str, Value]) -> dict[str, Value]:
        """The values of this round's cameras and of the late ones, in order of name."""
        earlier = self._latest if frame == self._frame else {}
        kept = {name: entry for name, entry in earlier.items() if 0 <= stamp - entry[0] <= HOLD}
        self._frame, self._latest = frame, kept | {name: (stamp, fresh[name]) for name in fresh}
        return {name: self._latest[name][1] for name in sorted(self._latest)}
