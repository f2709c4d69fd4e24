"""One box is one person: what depth finds right beside them is an arm, or something they carry.

These move, so the depth at their place says nothing. Detections are linked from frame to frame
instead, and a box counts for as long as the links hold.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.geometry.linking import link
from rgbd_tracking.perception.fusion import COARSE_GATE
from rgbd_tracking.perception.image.evidence import MAX_LATENESS, MAX_VIEWS, BoxedFrame
from rgbd_tracking.perception.lifting import Segment

_STEP = 0.35
"""Metres by which a detection may move and still be linked."""
_SHOULDER, _ARM = 0.45, 1.0
"""Metres from someone's axis: nobody else stands so near, and nothing is held further."""
_LASTS = 5.0
"""Seconds."""


@dataclass(eq=False)
class _Tracklet:
    """Detections that are linked from frame to frame."""

    owner: "_Tracklet | None" = None
    """Whose limb it is."""
    is_person: bool = False
    classified_at: float = -np.inf


class Limbs:
    """Keeps the recent frames, as the boxes for one may come much later."""

    def __init__(self) -> None:
        self._frames: deque[tuple[float, np.ndarray, list[_Tracklet]]] = deque(maxlen=MAX_VIEWS)

    def follow(self, stamp: float, places: np.ndarray) -> None:
        """Link a frame's (N, 2) detections to the last frame's."""
        while self._frames and stamp - self._frames[0][0] > MAX_LATENESS:
            self._frames.popleft()
        _, before, old = self._frames[-1] if self._frames else (stamp, places[:0], [])
        rows = link(places, before, _STEP)
        tracklets = [old[row] if row >= 0 else _Tracklet() for row in rows]
        people = [row for row, tracklet in enumerate(tracklets) if tracklet.is_person]
        # Another person would have come from somewhere.
        for row in np.flatnonzero(rows < 0) if people else ():
            gaps = np.hypot(*(places[people] - places[row]).T)
            if gaps.min() < _SHOULDER:
                owner = tracklets[people[gaps.argmin()]]
                tracklets[row].owner, tracklets[row].classified_at = owner, owner.classified_at
        self._frames.append((stamp, places, tracklets))

    def classify(self, frame: BoxedFrame) -> None:
        """Tell people from limbs in the frame that the model saw."""
        linked = next((each for each in self._frames if each[0] == frame.stamp), None)
        if linked is None:
            return
        _, places, tracklets = linked
        rows = link([each.position for each in frame.segments], places, COARSE_GATE).tolist()
        pairs = [(each, row) for each, row in zip(frame.segments, rows, strict=True) if row >= 0]
        clear = {row: segment for segment, row in pairs if segment.is_clear}
        for row, tracklet in enumerate(tracklets):
            rivals = clear.items() if row not in clear else ()
            owners = [other for other, segment in rivals if _holds(segment, places[row], frame)]
            # Another camera may have just seen a person in it.
            if owners and not (tracklet.is_person and tracklet.classified_at == frame.stamp):
                tracklet.owner, tracklet.is_person, tracklet.classified_at = (
                    tracklets[owners[0]],
                    False,
                    frame.stamp,
                )
            elif row in rows:
                tracklet.owner, tracklet.is_person, tracklet.classified_at = None, True, frame.stamp

    def was_person(self, row: int) -> bool:
        """Whether the model has boxed this detection of the last frame, or what led to it."""
        return self._frames[-1][2][row].is_person

    def among_newest(self) -> np.ndarray:
        """(N,): which of the last frame's detections are limbs of another of them."""
        stamp, places, tracklets = self._frames[-1]
        limbs = np.zeros(len(tracklets), bool)
        for row, tracklet in enumerate(tracklets):
            if tracklet.owner in tracklets and stamp - tracklet.classified_at < _LASTS:
                limbs[row] = (
                    np.hypot(*(places[tracklets.index(tracklet.owner)] - places[row])) < _ARM
                )
                tracklet.owner = tracklet.owner if limbs[row] else None
        return limbs


def _holds(segment: Segment, place: np.ndarray, frame: BoxedFrame) -> bool:
    """Whether the shape at `place`, which has no box of its own, is part of this person."""
    gap = np.hypot(*(segment.position - place))
    if gap >= _ARM:
        return False
    core = frame.depth.body(place, 0.2, np.inf)
    if not len(core):
        return False
    boxed, shown = frame.boxes.shares(core)
    in_own, boxed[segment.box] = boxed[segment.box] > 0.5, 0
    if gap < _SHOULDER and in_own:
        return True
    # Someone whom the model overlooked would have a head.
    return bool(
        shown > 0.7 and core[:, 2].max() < segment.height - 0.15 and not (boxed > 0.5).any()
    )
