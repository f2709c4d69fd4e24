"""The values that nodes exchange, before they are encoded as messages."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.poses import pose_matrix, transform_points

Value = TypeVar("Value")


@dataclass(frozen=True)
class Framed(Generic[Value]):
    """A value and the tf frame that it is in."""

    frame: str
    value: Value


class Trail(NamedTuple):
    """Where one person was, oldest first."""

    stamps: np.ndarray
    positions: np.ndarray
    observed: np.ndarray


NO_TRAIL = Trail(np.zeros(0), np.zeros((0, 3)), np.zeros(0, bool))


def upright_pose(position: Any, heading: float = 0.0) -> np.ndarray:
    """(4, 4): at `position`, turned by `heading` about z, unless that is NaN."""
    heading = 0.0 if np.isnan(heading) else heading
    return pose_matrix([*position, 0, 0, np.sin(heading / 2), np.cos(heading / 2)])


def trails_of(footprints: Footprints, people: np.ndarray, anchor: Anchor) -> dict[int, Trail]:
    """The path of each of the ids `people`, moved by `anchor`."""
    stamps, ids, positions, observed = footprints.rows(np.argsort(footprints.ids, kind="stable"))
    positions = positions if anchor is None else transform_points(anchor, positions)
    spans = map(slice, *(np.searchsorted(ids, people, side).tolist() for side in ("left", "right")))
    return {
        person: Trail(stamps[span], positions[span], observed[span])
        for person, span in zip(people.tolist(), spans, strict=True)
    }


@dataclass(frozen=True)
class TrackFrame:
    """One frame of tracks, with what is known of each person's past, by id."""

    frame: str
    tracks: Tracks
    headings: np.ndarray
    """(N,) radians about z: the way that each last walked, or NaN."""
    final: Mapping[int, Trail] = field(default_factory=dict)
    revisable: Mapping[int, Trail] = field(default_factory=dict)
