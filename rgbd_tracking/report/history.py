"""Who was where, when they were hidden, and what the window corrected."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.report.packing import Thinned, packed

OCCLUDED, CORRECTED, WITHDRAWN = 1, 2, 4
"""A row's flags. WITHDRAWN: it was published at once, but is not in the final tracks."""
_SINCE = 3
"""The flags, shifted by this many bits, also cover the frames up to the next one that is kept."""
_MAX_ROWS = 400_000
_ROWS_PER_FRAME = 12
"""What a frame takes from the budget even if it is empty."""


@dataclass
class _Frame:
    time: float
    ids: np.ndarray
    """(N,) int32; 0 for a detection that no track took."""
    positions: np.ndarray
    """(N, 2) float32, from the origin."""
    flags: np.ndarray


class TrackHistory:
    """The final frames: all of a short run, and an even choice of a long one."""

    def __init__(self) -> None:
        self.corrections = 0
        self._origin: np.ndarray | None = None
        """Keeps single precision exact enough in coordinates such as UTM."""
        self._frames = Thinned[_Frame](_MAX_ROWS, lambda f: _ROWS_PER_FRAME + len(f.ids), _absorb)

    def add(
        self, time: float, final: Tracks, online: Tracks | None, detections: np.ndarray
    ) -> list[int]:
        """Take a frame, as it ended and as it was first published; return its tracks' flags."""
        first = final if online is None else online
        taken = final.detection_indices.tolist()
        published = dict(zip(first.ids.tolist(), first.detection_indices.tolist(), strict=True))
        flags = [
            OCCLUDED * (index < 0) + CORRECTED * (published.pop(track_id, None) != index)
            for track_id, index in zip(final.ids.tolist(), taken, strict=True)
        ]
        withdrawn = [row for row, name in enumerate(first.ids.tolist()) if name in published]
        spare = sorted(set(range(len(detections))).difference(taken))
        self.corrections += len(withdrawn) + sum(flag >= CORRECTED for flag in flags)
        positions = np.concatenate([final.positions, first.positions[withdrawn], detections[spare]])
        if self._origin is None and len(positions):
            self._origin = positions[0, :2].round(-2)
        ids = np.array([*final.ids.tolist(), *published, *[0] * len(spare)], np.int32)
        now = np.array([*flags, *[WITHDRAWN] * len(withdrawn), *[0] * len(spare)], np.uint8)
        offsets = positions[:, :2] - (0 if self._origin is None else self._origin)
        self._frames.add(_Frame(time, ids, offsets.astype(np.float32), now | now << _SINCE))
        return flags

    def data(self) -> dict[str, Any]:
        """For the page: frame k has the rows from `starts[k]` up to `starts[k + 1]`."""
        frames = self._frames.items
        positions = np.concatenate([np.zeros((0, 2)), *(frame.positions for frame in frames)])
        return {
            "stride": self._frames.stride,
            "origin": [0, 0] if self._origin is None else self._origin.tolist(),
            "times": packed([frame.time for frame in frames], "f8"),
            "starts": packed(np.cumsum([0, *(len(frame.ids) for frame in frames)]), "i4"),
            "ids": packed(np.concatenate([[], *(frame.ids for frame in frames)]), "i4"),
            "flags": packed(np.concatenate([[], *(frame.flags for frame in frames)]), "u1"),
            "x": packed(positions[:, 0], "f4"),
            "y": packed(positions[:, 1], "f4"),
        }


def _absorb(kept: _Frame, dropped: _Frame) -> None:
    """So that a short occlusion or correction still shows on the timeline."""
    for row in np.flatnonzero(dropped.flags).tolist():
        kept.flags[kept.ids == dropped.ids[row]] |= dropped.flags[row] >> _SINCE << _SINCE
