"""Re-identification: a bounded memory of what the people who have gone look like."""

import numpy as np

from rgbd_tracking.appearance.signature import SIGNATURE_SIZE, log_likelihood_ratio
from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.motion import squared_distance
from rgbd_tracking.tracking.windowed.paths import Paths
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window, splice

ABSENTEE = np.dtype([("id", "i8"), *((name, "f8") for name in ("seen", "x", "y", "z"))], align=True)

_STRANGER = 2.5
"""The log odds that a newcomer is a stranger rather than any one absentee, before looking."""
_USUAL_ARRIVALS = 2.0
"""Those odds then follow how many arrivals have been strangers: most in a corridor, few in a room.
This many of each kind are assumed to have come already."""
_ARRIVAL_MEMORY = 0.9
_LOYALTY = 0.7
"""Log odds added to the match already made, so that it does not flicker."""
_POSITION_MARGIN = 1.0
_NEARBY, _ROAMING = 3.0, 0.2
"""Metres, and metres a second. People come back near where they left, the more so the sooner."""
_ELSEWHERE = 4.0
"""The most log odds that coming back somewhere else can cost."""


class Gallery:
    """Those who have gone, most recent last."""

    def __init__(self, memory: float, size: int, max_speed: float) -> None:
        self._memory, self._size, self._max_speed = memory, size, max_speed
        self.clear()

    def __len__(self) -> int:
        return len(self._absentees)

    def clear(self) -> None:
        """Forget everyone."""
        self._absentees = np.zeros(0, ABSENTEE)
        self._looks = np.zeros((0, SIGNATURE_SIZE), np.float32)
        self._strangers = self._returns = 0.0

    def count_arrival(self, is_return: bool) -> None:
        """Hear how a newcomer was settled."""
        if is_return or len(self):
            self._strangers = _ARRIVAL_MEMORY * self._strangers + (not is_return)
            self._returns = _ARRIVAL_MEMORY * self._returns + is_return

    def admit(self, targets: Targets, rows: np.ndarray) -> None:
        """Remember the targets at `rows`, which are about to be removed."""
        if self._memory and targets.signatures.shape[1]:
            rows = rows[targets.people["settled"][rows] & targets.signatures[rows].any(axis=1)]
            self._absentees = splice(self._absentees, len(self), _absentees(targets, rows))
            self._looks = np.concatenate((self._looks, targets.signatures[rows]))
            self._keep(slice(-self._size, None))

    def withdraw(self, person: int) -> np.ndarray:
        """Remove someone who is back, and return their signature; zeros if they were not here."""
        found = self._absentees["id"] == person
        signature = self._looks[found].sum(axis=0)
        self._keep(~found)
        return signature

    def match(
        self, window: Window, targets: Targets, paths: Paths, newcomers: np.ndarray
    ) -> np.ndarray:
        """For each of the targets `newcomers`, the id of the absentee that it is, or 0."""
        aliases = np.zeros(len(newcomers), np.int64)
        if not (self._memory and len(newcomers)):
            return aliases
        self._keep(self._absentees["seen"] >= window.stamps[0] - self._memory)
        # Targets that are unseen but not yet retired are absent too.
        unseen = targets.people["settled"] & (paths.spans[1] < paths.spans[0, newcomers].max())
        rows = np.flatnonzero(unseen)
        recent = _absentees(targets, rows)
        recent["seen"] = paths.spans[1, rows]
        absentees = splice(self._absentees, len(self), recent)
        looks = np.concatenate((self._looks, _looks(window, targets, rows)))
        arrivals = np.zeros(len(newcomers), ABSENTEE)
        arrivals["id"], arrivals["seen"] = (
            targets.people["alias"][newcomers],
            paths.spans[0, newcomers],
        )
        places = paths.states[paths.shown[:, newcomers].argmax(axis=0), newcomers]
        arrivals["x"], arrivals["y"] = places["x"], places["y"]
        odds = _odds(
            arrivals,
            _looks(window, targets, newcomers),
            absentees,
            looks,
            self._max_speed,
            self._memory,
        )
        odds *= min((self._returns + _USUAL_ARRIVALS) / (self._strangers + _USUAL_ARRIVALS), 1.5)
        while odds.size and odds.max() > 1:
            newcomer, absentee = np.unravel_index(odds.argmax(), odds.shape)
            # It must be likelier than a stranger and all the other absentees together.
            if 2 * odds[newcomer, absentee] > 1 + odds[newcomer].sum():
                aliases[newcomer] = absentees[absentee]["id"]
                odds[:, absentee] = 0
            odds[newcomer] = 0
        return aliases

    def _keep(self, rows: np.ndarray | slice) -> None:
        self._absentees, self._looks = self._absentees[rows], self._looks[rows]


def _absentees(targets: Targets, rows: np.ndarray) -> np.ndarray:
    anchors, result = targets.anchors[rows], np.zeros(len(rows), ABSENTEE)
    result["id"], result["seen"] = targets.people["id"][rows], anchors["seen"]
    result["x"], result["y"] = anchors["modes"]["agile"]["x"], anchors["modes"]["agile"]["y"]
    return result


def _looks(window: Window, targets: Targets, rows: np.ndarray) -> np.ndarray:
    """The signatures of these targets' pasts and chains together."""
    looks = targets.signatures[rows]
    for look, chain in zip(looks, targets.chains[rows], strict=True):
        look += window.signatures[(window.frames["begin"] + chain)[chain >= 0]].sum(axis=0)
    return looks


@kernel
def _odds(
    arrivals: np.ndarray,
    arrival_looks: np.ndarray,
    absentees: np.ndarray,
    absentee_looks: np.ndarray,
    max_speed: float,
    memory: float,
) -> np.ndarray:
    """For each pair, the odds that they are one person, against the arrival being a stranger."""
    odds = np.zeros((len(arrivals), len(absentees)))
    for row in range(len(arrivals)):
        for column in range(len(absentees)):
            arrival, absentee = arrivals[row], absentees[column]
            away = arrival.seen - absentee.seen
            reach = max_speed * away + _POSITION_MARGIN
            distance = np.sqrt(squared_distance(arrival, absentee, 2))
            if 0 < away <= memory and distance < reach:
                ratio = log_likelihood_ratio(arrival_looks[row], absentee_looks[column])
                detour = max(distance - _NEARBY, 0.0) / (_POSITION_MARGIN + _ROAMING * away)
                ratio -= min(detour**2 / 2, _ELSEWHERE)
                odds[row, column] = np.exp(
                    ratio - _STRANGER + _LOYALTY * (arrival.id == absentee.id)
                )
    return odds
