"""sensor_msgs/LaserScan, to and from a `Scan`."""

import math
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_BEAMS
from rgbd_tracking.data.scans import Scan
from rgbd_tracking.sensors.messages.encoding import Message, header_fields

SCAN_TYPE = "sensor_msgs/msg/LaserScan"
_FEWEST_BEAMS, _FINEST_STEP = 16, 1e-5
_LONGEST_RANGE = 1000.0


def decode_scan(message: Any, laser: str, stamp: float) -> Scan:
    """In the laser's own frame, or an InputError.

    REP 117 has -inf for too near and inf for no return. For the second, drivers also give 0, NaN
    or their greatest range.
    """
    count, first, step = len(message.ranges), message.angle_min, message.angle_increment
    if not _FEWEST_BEAMS <= count <= MAX_BEAMS:
        raise InputError(f"it has {count} beams; {_FEWEST_BEAMS} to {MAX_BEAMS} are needed")
    if not (math.isfinite(first) and _FINEST_STEP < abs(step) < 1.1 * 2 * math.pi / count):
        raise InputError(
            f"its {count} beams start at {first:g} and are {step:g} apart, which are not radians "
            "within one turn"
        )
    given = np.asarray(message.ranges, np.float32)
    farthest = message.range_max if 0 < message.range_max < _LONGEST_RANGE else _LONGEST_RANGE
    ranges = np.where((given > 0) & (given < farthest), given, np.float32(np.inf))
    ranges[(ranges < message.range_min) | (given == -np.inf)] = np.nan
    return Scan(laser, stamp, np.eye(4), float(first), float(step), ranges)


def laser_frame(laser: str) -> str:
    """The frame id of `scan_message`."""
    return f"{laser}_frame"


def scan_message(scan: Scan) -> Message:
    """What a driver would publish under the laser's name."""
    fields = header_fields(scan.stamp, laser_frame(scan.laser)) | {
        "angle_min": scan.first_angle,
        "angle_max": float(scan.angles[-1]),
        "angle_increment": scan.angle_step,
        "time_increment": 0.0,
        "scan_time": 0.0,
        "range_min": 0.0,
        "range_max": _LONGEST_RANGE,
        "ranges": np.where(np.isnan(scan.ranges), np.float32(-np.inf), scan.ranges),
        "intensities": np.zeros(0, np.float32),
    }
    return Message(f"/{scan.laser}/scan", SCAN_TYPE, scan.stamp, fields)
