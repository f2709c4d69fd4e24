"""Which detections of a frame overlap, seen from above (2.3, 2.4)."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.gating import gate, squared_distance

_MAX_CONTACTS = 8


class Contacts(NamedTuple):
    """Detection i overlaps `others[starts[i]:starts[i + 1]]`."""

    starts: np.ndarray
    others: np.ndarray
    areas: np.ndarray
    """Of each intersection."""
    overlaps: np.ndarray
    """Intersection over union."""
    radii: np.ndarray
    """Of each detection's disc."""


@inner_kernel
def lens_area(distance: float, first: float, second: float) -> float:
    """The area common to two discs of the radii `first` and `second`."""
    if distance >= first + second:
        return 0.0
    if distance <= abs(first - second):
        return math.pi * min(first, second) ** 2
    area = 0.0
    for near, far in ((first, second), (second, first)):
        cosine = (distance**2 + near**2 - far**2) / (2 * distance * near)
        angle = 2 * math.acos(min(max(cosine, -1.0), 1.0))
        area += near**2 * (angle - math.sin(angle)) / 2
    return area


@inner_kernel
def disc_overlap(distance: float, first: float, second: float) -> float:
    """Intersection over union of two discs."""
    area = lens_area(distance, first, second)
    return area / (math.pi * (first**2 + second**2) - area)


@kernel
def find_contacts(
    frames: np.ndarray, detections: np.ndarray, radii: np.ndarray, dimensions: int
) -> Contacts:
    """The overlaps within each frame of the window, if detections had these `radii`."""
    starts = np.zeros(len(detections) + 1, np.int64)
    others = np.empty(len(detections) * _MAX_CONTACTS, np.int64)
    areas, overlaps = np.empty(len(others)), np.empty(len(others))
    found = np.empty(_MAX_CONTACTS, np.int64)
    count, widest = 0, 0.0
    for radius in radii:
        widest = max(widest, radius)
    for frame in frames:
        for index in range(frame.begin, frame.end):
            centre, radius = detections[index], radii[index]
            reach = radius + widest
            for slot in range(gate(detections, frame, centre, reach, dimensions, found)):
                other = found[slot]
                distance = math.sqrt(squared_distance(centre, detections[other], dimensions))
                if other != index and distance < radius + radii[other]:
                    others[count] = other
                    areas[count] = lens_area(distance, radius, radii[other])
                    overlaps[count] = disc_overlap(distance, radius, radii[other])
                    count += 1
            starts[index + 1] = count
    return Contacts(starts, others[:count], areas[:count], overlaps[:count], radii)
