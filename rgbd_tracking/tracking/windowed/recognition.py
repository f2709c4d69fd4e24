"""Paints each target's portrait, and asks the gallery who the newcomers are."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.appearance.portrait import SHAPE, limit, paint
from rgbd_tracking.tracking.windowed.gallery import SIGHTING, Gallery
from rgbd_tracking.tracking.windowed.paths import Trajectories
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window

_FRESH_LOOK = 0.1
"""Seconds between detections that count in full."""
_MOST_LOOKS = 100.0
_REVIEW, _LESSON = 0.4, 1.0
"""Seconds between second thoughts about a stranger, and between checks of how looks drift."""
_DOUBT, _OUT_OF_SIGHT = 8.0, 1.0
"""Seconds since someone came, or was last seen, after which no more evidence is awaited."""
_LATE_CAUTION = 2.0
"""The odds needed to rename someone who has final rows under their own id."""
_MOST_COMPANY = 12


class Recognition:
    """Who a newcomer is stays in doubt for some seconds, in which their alias may change."""

    def __init__(self, gallery: Gallery) -> None:
        self._gallery = gallery

    def recognise(self, window: Window, targets: Targets, paths: Trajectories) -> None:
        """Decide afresh which newcomers are someone seen before, and hide whom they replace."""
        if not self._is_on(window):
            return
        people, shown = targets.people, paths.shown.any(axis=0)
        self._gallery.expire(window.stamps[0])
        if (rows := np.flatnonzero(people["settled"] & _due(window, people, _LESSON))).size:
            later = _portraits(window, targets, paths, rows, np.zeros((len(rows), *SHAPE)))
            self._gallery.population.watch(targets.portraits[rows], later)
        reviewed = people["doubted"] & (_due(window, people, _REVIEW) | (people["alias"] > 0))
        newcomers = np.flatnonzero(reviewed | (shown & ~people["settled"]))
        aliases = self._match(window, targets, paths, newcomers) if len(newcomers) else newcomers
        people["alias"] = 0
        people["alias"][newcomers] = aliases
        for target in newcomers[aliases > 0]:
            since = np.searchsorted(window.stamps, paths.spans[0, target])
            paths.shown[since:, people["id"] == people["alias"][target]] = False

    def finalise(
        self, window: Window, targets: Targets, paths: Trajectories, count: int
    ) -> np.ndarray:
        """Add the oldest `count` frames to the portraits, and end the doubts that are due.

        Returns which targets a newcomer has replaced.
        """
        people, replaced = targets.people, np.zeros(len(targets), bool)
        if not self._is_on(window):
            people["doubted"] = False
            return replaced
        _portraits(window, targets, paths, np.arange(len(targets)), targets.portraits, count)
        now = window.stamps[-1]
        due = (now - paths.spans[0] > _DOUBT) | (now - paths.spans[1] > _OUT_OF_SIGHT)
        due |= targets.chains[:, count:].max(axis=1, initial=-1) < 0
        for target in np.flatnonzero(people["doubted"] & due):
            person = people[target]
            person["doubted"] = False
            if alias := person["alias"]:
                earlier = people["id"] == alias
                targets.portraits[target] += targets.portraits[earlier].sum(axis=0)
                targets.portraits[target] += self._gallery.welcome_back(alias)
                people["id"][earlier], people["doubted"][earlier] = 0, False
                replaced |= earlier
                person["id"], person["alias"] = alias, 0
            elif not replaced[target]:
                apart = paths.spans[1] < paths.spans[0, target]
                apart[target] = True
                self._gallery.welcome_stranger(targets.portraits[target], _company(targets, apart))
        return replaced

    def retire(self, window: Window, targets: Targets, leaving: np.ndarray) -> None:
        """Remember the targets that are about to be removed."""
        if self._is_on(window):
            described = targets.portraits.any(axis=(1, 2))
            rows = np.flatnonzero(leaving & targets.people["settled"] & described)
            sightings, last = np.zeros(len(rows), SIGHTING), targets.anchors[rows]
            sightings["id"], sightings["stamp"] = targets.people["id"][rows], last["seen"]
            sightings["place"] = last["modes"]["agile"]["x"] + 1j * last["modes"]["agile"]["y"]
            self._gallery.admit(sightings, targets.portraits[rows])

    def _is_on(self, window: Window) -> bool:
        return bool(self._gallery.memory and window.signatures.shape[1])

    def _match(
        self, window: Window, targets: Targets, paths: Trajectories, newcomers: np.ndarray
    ) -> np.ndarray:
        people = targets.people
        # Targets that are unseen but not yet retired are absent too.
        is_unseen = people["settled"] & (paths.spans[1] < paths.spans[0, newcomers].max())
        is_unseen &= ~people["doubted"]
        if not (len(self._gallery) or is_unseen.any()):
            return np.zeros(len(newcomers), np.int64)
        groups = []
        for end, rows in enumerate((newcomers, np.flatnonzero(is_unseen))):
            sightings = np.zeros(len(rows), SIGHTING)
            sightings["id"] = people["id" if end else "alias"][rows]
            sightings["stamp"], sightings["place"] = paths.spans[end, rows], paths.ends[end, rows]
            portraits = _portraits(window, targets, paths, rows, targets.portraits[rows])
            groups.append((sightings, portraits))
        is_unseen[newcomers] = True
        has_own_rows = people["settled"][newcomers] & (people["alias"][newcomers] == 0)
        caution = np.where(has_own_rows, _LATE_CAUTION, 1.0)
        return self._gallery.match(groups[0], groups[1], _company(targets, is_unseen), caution)


def _company(targets: Targets, excluded: np.ndarray) -> np.ndarray:
    return targets.portraits[np.flatnonzero(targets.people["settled"] & ~excluded)[-_MOST_COMPANY:]]


def _due(window: Window, people: np.ndarray, period: float) -> np.ndarray:
    """Whose turn has come with the newest frame, if each has one in every `period`."""
    ages = window.stamps[-1] - people["first_seen"]
    return ages % period < window.frames[-1]["elapsed"]


def _portraits(
    window: Window,
    targets: Targets,
    paths: Trajectories,
    rows: np.ndarray,
    portraits: np.ndarray,
    count: int | None = None,
) -> np.ndarray:
    """Add to `portraits` the chains of the targets at `rows`, in the first `count` frames."""
    _paint(window.frames[:count], window.traits, targets.chains, paths.states, rows, portraits)
    return portraits


@kernel
def _paint(
    frames: np.ndarray,
    traits: np.ndarray,
    chains: np.ndarray,
    states: np.ndarray,
    rows: np.ndarray,
    portraits: np.ndarray,
) -> None:
    for slot, target in enumerate(rows):
        for index in range(len(frames)):
            frame, state, member = frames[index], states[index, target], chains[target, index]
            if member >= 0:
                velocity, share = (
                    complex(state.vx, state.vy),
                    min(frame.described_for / _FRESH_LOOK, 1.0),
                )
                paint(portraits[slot], traits[frame.begin + member], velocity, share)
        limit(portraits[slot], _MOST_LOOKS)
