"""One host's report of one frame. The records have the byte layout of their messages."""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import Anchor

MAX_PEOPLE = 1000
"""In one report."""

SIGHTING = np.dtype(
    [("tag", "<u4")]
    + [(name, "<f4") for name in ("x", "y", "score", "radius", "height")]
    + [("postures", "u1", 4)]
)
LOOK = np.dtype(
    [
        ("tag", "<u4"),
        ("measures", "<f4", layout.MEASURES),
        ("point_counts", "<u2", layout.SLICES),
        ("histograms", "u1", (layout.SLICES, layout.BINS)),
    ]
)


class HostReport(NamedTuple):
    """As msg/Sightings.msg. Records stay bytes, which join far more quickly than arrays do."""

    host: str
    world: str
    stamp: float
    sent: float = 0.0
    floor: Anchor = None
    people: bytes = b""
    """Of `SIGHTING`."""
    looks: bytes = b""
    """Of `LOOK`, which is a quantised appearance descriptor."""
    views: tuple[View, ...] = ()


def pack_descriptors(descriptors: Descriptors, rows: np.ndarray, tags: np.ndarray) -> bytes:
    """The `LOOK` records of the detections at `rows`."""
    looks = np.zeros(len(rows), LOOK)
    looks["tag"] = tags[rows]
    looks["point_counts"] = descriptors.point_counts[rows].clip(0, 0xFFFF)
    looks["histograms"] = np.sqrt(descriptors.histograms[rows].clip(0, 1)) * 255 + 0.5
    if descriptors.measures is not None:
        looks["measures"] = descriptors.measures[rows]
    return looks.tobytes()


def unpack_descriptors(records: bytes) -> Descriptors:
    looks = np.frombuffer(records, LOOK)
    histograms = looks["histograms"] * np.float32(1 / 255)
    histograms *= histograms
    counts = looks["point_counts"].astype(np.int32)
    return Descriptors(histograms, counts, looks["measures"].copy())
