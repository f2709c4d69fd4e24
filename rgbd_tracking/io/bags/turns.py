"""Reads ahead through a bag's turns, so that tf's time offset is known from the first frame."""

import math
from collections import deque

import numpy as np

from rgbd_tracking.extrinsics.time_offset import MARGIN, TURNING
from rgbd_tracking.io.bags.playback import Playback
from rgbd_tracking.sensors.pending import PendingCapture

_LOOK_AHEAD = 120.0
"""Seconds. A later turn still gives the offset, but only from then on."""
_PERIOD = 0.06
"""Seconds: the least between two captures that are looked at."""


def read_turns(playback: Playback) -> None:
    """Decode the captures in and around turns, until each moving camera's offset is settled."""
    waiting: deque[PendingCapture] = deque()
    latest: dict[str, tuple[float, np.ndarray]] = {}
    turned: dict[str, float] = {}
    for capture in playback:
        frames = [f for f in capture.frames if not _is_too_soon(f.stamp, latest.get(f.camera))]
        for frame in frames:
            stamp, pose = latest.get(frame.camera, (frame.stamp, frame.pose))
            # For a small turn, the norm of this difference is √2 times the angle.
            angle = np.linalg.norm(frame.pose[:3, :3] - pose[:3, :3]) / math.sqrt(2)
            if angle > TURNING * abs(frame.stamp - stamp):
                turned[frame.camera] = capture.stamp
            latest[frame.camera] = frame.stamp, frame.pose
        waiting.extend([capture] if frames else [])
        while waiting and abs(capture.stamp - waiting[0].stamp) > MARGIN:
            waiting.popleft()
        while waiting and any(abs(capture.stamp - when) < MARGIN for when in turned.values()):
            waiting.popleft().decode(colour=False)
        is_settled = turned and all(map(playback.extrinsics.time_offsets.is_settled, turned))
        if is_settled or playback.now - playback.began > _LOOK_AHEAD:
            return


def _is_too_soon(stamp: float, latest: tuple[float, np.ndarray] | None) -> bool:
    return latest is not None and abs(stamp - latest[0]) < _PERIOD
