"""One box is one person: what depth finds right beside them is an arm, or something they carry.

These move, so the depth at their place says nothing. Detections are linked from frame to frame
instead, and an answer counts for as long as the links hold.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.perception.image.figures import Segment
from rgbd_tracking.perception.image.matching import match
from rgbd_tracking.perception.image.witness import MAX_LATENESS, MAX_VIEWS, Look

_STEP = 0.35
"""Metres by which a detection may move and still be linked."""
_SHOULDER, _ARM = 0.45, 1.0
"""Metres from someone's axis: nobody else stands so near, and nothing is held further."""
_LASTS = 5.0
"""Seconds."""


@dataclass(eq=False)
class _Chain:
    owner: "_Chain | None" = None
    """Whose limb it is."""
    is_person: bool = False
    judged: float = -np.inf


class Limbs:
    def __init__(self) -> None:
        self._frames: deque[tuple[float, np.ndarray, list[_Chain]]] = deque(maxlen=MAX_VIEWS)

    def follow(self, detections: Detections) -> None:
        """Link a frame's detections to the last frame's."""
        stamp, places = detections.stamp, detections.positions[:, :2]
        if self._frames and stamp < self._frames[-1][0]:
            self._frames.clear()
        while self._frames and stamp - self._frames[0][0] > MAX_LATENESS:
            self._frames.popleft()
        _, before, old = self._frames[-1] if self._frames else (stamp, places[:0], [])
        rows = match(places, before, _STEP)
        chains = [old[row] if row >= 0 else _Chain() for row in rows]
        people = [row for row, chain in enumerate(chains) if chain.is_person]
        # Another person would have come from somewhere.
        for row in np.flatnonzero(rows < 0) if people else ():
            gaps = np.hypot(*(places[people] - places[row]).T)
            if gaps.min() < _SHOULDER:
                owner = chains[people[gaps.argmin()]]
                chains[row].owner, chains[row].judged = owner, owner.judged
        self._frames.append((stamp, places, chains))

    def judge(self, look: Look) -> None:
        """Tell people from limbs in the frame that the model saw."""
        frame = next((each for each in self._frames if each[0] == look.stamp), None)
        if frame is None:
            return
        _, places, chains = frame
        rows = match([figure.position for figure in look.figures], places).tolist()
        pairs = [(each, row) for each, row in zip(look.figures, rows, strict=True) if row >= 0]
        clear = {row: figure for figure, row in pairs if figure.is_clear}
        for row, chain in enumerate(chains):
            rivals = clear.items() if row not in clear else ()
            owners = [other for other, figure in rivals if _holds(figure, places[row], look)]
            # Another camera may have just seen a person in it.
            if owners and not (chain.is_person and chain.judged == look.stamp):
                chain.owner, chain.is_person, chain.judged = chains[owners[0]], False, look.stamp
            elif row in rows:
                chain.owner, chain.is_person, chain.judged = None, True, look.stamp

    def was_person(self, row: int) -> bool:
        """Whether the model has boxed this detection of the last frame, or what led to it."""
        return self._frames[-1][2][row].is_person

    def among_newest(self) -> np.ndarray:
        """(N,): which of the last frame's detections are limbs of another of them."""
        stamp, places, chains = self._frames[-1]
        limbs = np.zeros(len(chains), bool)
        for row, chain in enumerate(chains):
            if chain.owner in chains and stamp - chain.judged < _LASTS:
                limbs[row] = np.hypot(*(places[chains.index(chain.owner)] - places[row])) < _ARM
                chain.owner = chain.owner if limbs[row] else None
        return limbs


def _holds(figure: Segment, place: np.ndarray, look: Look) -> bool:
    """Whether the shape at `place`, which has no box of its own, is part of this person."""
    gap = np.hypot(*(figure.position - place))
    if gap >= _ARM:
        return False
    core = look.picture.depth.body(place, 0.2, np.inf)
    if not len(core):
        return False
    boxed, shown = look.picture.framed(core)
    in_own, boxed[figure.box] = boxed[figure.box] > 0.5, 0
    if gap < _SHOULDER and in_own:
        return True
    # Someone whom the model overlooked would have a head.
    return bool(shown > 0.7 and core[:, 2].max() < figure.height - 0.15 and not (boxed > 0.5).any())
