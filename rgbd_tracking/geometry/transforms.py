"""A tree of frames that move in time, as tf keeps it, for input that comes without ROS."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from rgbd_tracking.base.time_jumps import is_jump_back
from rgbd_tracking.geometry.poses import checked_pose, interpolate, inverse, pose_matrix

_MEMORY = 30.0
"""Seconds of each moving frame that are kept."""
_MAX_SAMPLES = 30_000


class TransformError(Exception):
    """tf cannot give this transform, or not yet. The text says why."""


class Transforms(Protocol):
    """Where poses are looked up. Neither method may block."""

    def lookup(self, target: str, source: str, stamp: float | None) -> np.ndarray:
        """(4, 4) from `source` to `target` at `stamp` (None: the latest), or a TransformError."""

    def latest(self, target: str, source: str) -> float | None:
        """The newest stamp at which that can be looked up; None if it is static, or unknown."""

    def parents(self) -> dict[str, str]:
        """Each frame's parent."""

    def clear(self) -> None:
        """Forget what moves and keep what is static, as time has jumped back."""


@dataclass
class _Link:
    parent: str
    static: np.ndarray | None = None
    stamps: list[float] = field(default_factory=list)
    poses: list[tuple[float, ...]] = field(default_factory=list)


class TransformBuffer:
    """`Transforms` with tf2's rules: it interpolates, and never extrapolates."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}

    def add(self, parent: str, child: str, pose: Sequence[float], stamp: float | None) -> None:
        """Store `child`'s x y z qx qy qz qw in `parent`. A `stamp` of None is for all time."""
        if stamp is None:
            self._links[child] = _Link(parent, pose_matrix(pose))
            return
        values = checked_pose(pose)
        link = self._links.get(child)
        looped = link is not None and link.static is None and is_jump_back(link.stamps[-1], stamp)
        if link is None or link.parent != parent or link.static is not None or looped:
            link = self._links[child] = _Link(parent)
        index = bisect_left(link.stamps, stamp)
        if link.stamps[index : index + 1] != [stamp]:
            link.stamps.insert(index, stamp)
            link.poses.insert(index, values)
        old = max(bisect_left(link.stamps, stamp - _MEMORY) - 1, len(link.stamps) - _MAX_SAMPLES, 0)
        del link.stamps[:old], link.poses[:old]

    def lookup(self, target: str, source: str, stamp: float | None) -> np.ndarray:
        """(4, 4) from `source` to `target` at `stamp` (None: the latest), or a TransformError."""
        upward, downward = self._route(target, source)
        return inverse(self._along(downward, stamp)) @ self._along(upward, stamp)

    def latest(self, target: str, source: str) -> float | None:
        """The newest stamp at which that can be looked up; None if it is static, or unknown."""
        try:
            links = [self._links[frame] for part in self._route(target, source) for frame in part]
        except TransformError:
            return None
        return min((link.stamps[-1] for link in links if link.stamps), default=0.0) or None

    def parents(self) -> dict[str, str]:
        """Each frame's parent."""
        return {child: link.parent for child, link in self._links.items()}

    def is_static(self, child: str) -> bool:
        """Whether the frame's place in its parent was given for all time."""
        return self._links[child].static is not None

    def clear(self) -> None:
        """Nothing is left to forget: each frame starts afresh when its own stamps jump back."""

    def _route(self, target: str, source: str) -> tuple[list[str], list[str]]:
        """The frames from each up to the one that they share."""
        parents = self.parents()
        upward, downward = ancestry(parents, source), ancestry(parents, target)
        common = next((frame for frame in upward if frame in downward), None)
        if common is None:
            raise TransformError(f"tf does not connect '{source}' to '{target}'")
        return upward[: upward.index(common)], downward[: downward.index(common)]

    def _along(self, frames: list[str], stamp: float | None) -> np.ndarray:
        pose = np.eye(4)
        for frame in frames:
            pose = self._in_parent(frame, stamp) @ pose
        return pose

    def _in_parent(self, frame: str, stamp: float | None) -> np.ndarray:
        link = self._links[frame]
        if link.static is not None:
            return link.static
        name = f"tf from '{link.parent}' to '{frame}'"
        stamp = link.stamps[-1] if stamp is None else stamp
        if stamp > link.stamps[-1]:
            raise TransformError(f"{name} ends {stamp - link.stamps[-1]:.3f} s before the frame")
        if stamp < link.stamps[0]:
            raise TransformError(f"{name} starts {link.stamps[0] - stamp:.3f} s after the frame")
        after = bisect_left(link.stamps, stamp)
        if link.stamps[after] == stamp:
            return pose_matrix(link.poses[after])
        start, end = link.stamps[after - 1 : after + 1]
        fraction = (stamp - start) / (end - start)
        return pose_matrix(interpolate(link.poses[after - 1], link.poses[after], fraction))


def ancestry(parents: dict[str, str], frame: str) -> list[str]:
    """`frame`, its parent, and so on up to the root, or until a faulty tree loops."""
    line = [frame]
    while line[-1] in parents and parents[line[-1]] not in line:
        line.append(parents[line[-1]])
    return line
