"""Re-identification: keeps each target's template, and matches new targets in the gallery."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.appearance.template import SHAPE, accumulate, limit
from rgbd_tracking.tracking.kalman import POSITION, VELOCITY
from rgbd_tracking.tracking.windowed.gallery import ENDPOINT, Gallery
from rgbd_tracking.tracking.windowed.likelihood import last_positions
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.trajectories import Trajectories
from rgbd_tracking.tracking.windowed.window import Window

_INDEPENDENT_PERIOD = 0.1
"""Descriptors this many seconds apart count as independent, and so have full weight."""
_MAX_WEIGHT = 100.0
_REVIEW_PERIOD, _DRIFT_PERIOD = 0.4, 1.0
"""Seconds between attempts to match an unmatched target, and between measurements of drift."""
_OPEN_SECONDS, _UNSEEN_SECONDS = 8.0, 1.0
"""A target's match is closed this long after it first appeared, or was last seen."""
_RENAME_ODDS = 2.0
"""The odds needed to rename someone who has final rows under their own id."""
_MAX_PRESENT = 12
_MERGE_PERIOD = 1.0
"""Seconds between searches for people who have two ids."""
_HANDOVER_SECONDS = 0.5
"""Two tracks of one person can overlap by this much, while they are detected twice."""


class Reidentifier:
    """A new target's match stays open for some seconds, during which its alias may change.

    After that it can still be merged with a lost identity that it was never seen with.
    """

    def __init__(self, gallery: Gallery) -> None:
        self._gallery = gallery
        self._first_shown: dict[int, float] = {}
        """By key, for open targets that began outside the cameras' views: until when they were."""

    def reidentify(self, window: Window, targets: Targets, paths: Trajectories) -> None:
        """Match the open targets again, and hide any unseen target that a match replaces."""
        if not self._is_on(window):
            return
        people, shown = targets.people, paths.shown.any(axis=0)
        self._gallery.expire(window.stamps[0])
        if (rows := np.flatnonzero(people["confirmed"] & _due(window, people, _DRIFT_PERIOD))).size:
            later = _templates(window, targets, paths, rows, np.zeros((len(rows), *SHAPE)))
            self._gallery.reid_model.learn_drift(targets.templates[rows], later)
        due = _due(window, people, _REVIEW_PERIOD) | (people["alias"] > 0)
        reviewed = people["reid_open"] & due
        newcomers = np.flatnonzero(reviewed | (shown & ~people["confirmed"]))
        aliases = self._match(window, targets, paths, newcomers) if len(newcomers) else newcomers
        people["alias"] = 0
        people["alias"][newcomers] = aliases
        for target in newcomers[aliases > 0]:
            for earlier in np.flatnonzero(people["id"] == people["alias"][target]).tolist():
                self._hide_replaced(window, paths, earlier, target)
        if len(self._gallery) and window.stamps[-1] % _MERGE_PERIOD < window.frames[-1]["elapsed"]:
            self._merge_identities(window, targets, paths)

    def finalise(
        self, window: Window, targets: Targets, paths: Trajectories, count: int
    ) -> np.ndarray:
        """Add the oldest `count` frames to the templates, and close the matches that are due.

        Returns an (M,) mask of the targets that a new one has replaced.
        """
        people, replaced = targets.people, np.zeros(len(targets), bool)
        if not self._is_on(window):
            people["reid_open"] = False
            return replaced
        _templates(window, targets, paths, np.arange(len(targets)), targets.templates, count)
        now = window.stamps[-1]
        opened = self._opened(window, targets, paths, count)
        due = (now - opened > _OPEN_SECONDS) | (now - paths.spans[1] > _UNSEEN_SECONDS)
        due |= targets.chains[:, count:].max(axis=1, initial=-1) < 0
        for target in np.flatnonzero(people["reid_open"] & due):
            person = people[target]
            person["reid_open"] = False
            if alias := person["alias"]:
                earlier = people["id"] == alias
                self._note_companions(targets, np.flatnonzero(earlier))
                self._gallery.companions.rename(int(person["id"]), int(alias))
                targets.templates[target] += targets.templates[earlier].sum(axis=0)
                targets.templates[target] += self._gallery.take(alias)
                people["id"][earlier], people["reid_open"][earlier] = 0, False
                replaced |= earlier
                person["id"], person["alias"] = alias, 0
            elif not replaced[target]:
                apart = paths.spans[1] < paths.spans[0, target]
                apart[target] = True
                rows = np.array([target])
                arrival = _endpoints(people["id"], paths, rows, 0), targets.templates[rows]
                self._gallery.learn_stranger(arrival, _present(targets, apart))
        return replaced

    def recognised(self, targets: Targets, paths: Trajectories) -> np.ndarray:
        """(M,): the unseen targets whose id a newcomer has held long enough to be that person."""
        aliases = targets.people["alias"]
        if not aliases.any():
            return np.zeros(len(targets), bool)
        is_lasting = (aliases > 0) & (paths.spans[1] - paths.spans[0] > _HANDOVER_SECONDS)
        return np.asarray((targets.people["id"][:, None] == aliases[is_lasting]).any(axis=1))

    def retire(self, window: Window, targets: Targets, leaving: np.ndarray) -> None:
        """Remember the targets that are about to be removed."""
        if self._is_on(window):
            described = targets.templates.any(axis=(1, 2))
            rows = np.flatnonzero(leaving & targets.people["confirmed"] & described)
            self._note_companions(targets, rows)
            for person in targets.people["id"][leaving & ~described].tolist():
                self._gallery.companions.remove(person)
            endpoints, last = np.zeros(len(rows), ENDPOINT), targets.priors[rows]
            endpoints["id"], endpoints["stamp"] = targets.people["id"][rows], last["seen"]
            endpoints["place"] = last_positions(last)
            self._gallery.admit(endpoints, targets.templates[rows])

    def _opened(
        self, window: Window, targets: Targets, paths: Trajectories, count: int
    ) -> np.ndarray:
        """(M,) stamps. For someone whom only a laser had at first, a camera's first look counts."""
        rows, opened = np.flatnonzero(targets.people["reid_open"]), paths.spans[0].copy()
        stamp, earlier, self._first_shown = window.stamps[count - 1], self._first_shown, {}
        for row, key in zip(rows.tolist(), targets.people["key"][rows].tolist(), strict=True):
            is_unshown = stamp - opened[row] > _UNSEEN_SECONDS and not targets.templates[row].any()
            if is_unshown or key in earlier:
                opened[row] = self._first_shown[key] = stamp if is_unshown else earlier[key]
        return opened

    def _is_on(self, window: Window) -> bool:
        return bool(self._gallery.memory and window.signatures.shape[1])

    def _hide_replaced(self, window: Window, paths: Trajectories, earlier: int, later: int) -> None:
        """Hide the predictions of `earlier` from which nobody could walk to where `later` began."""
        if not paths.shown[:, earlier].any():
            return
        x, y, _ = paths.states["means"][:, earlier, POSITION].T
        times = paths.spans[0, later] - window.frames["stamp"]
        is_far = np.abs(x + 1j * y - paths.ends[0, later]) >= self._gallery.usual_top_speed * times
        paths.shown[is_far & (paths.sources[:, earlier] < 0), earlier] = False

    def _note_companions(self, targets: Targets, ending: np.ndarray) -> None:
        """Note who was in view with the targets at the rows `ending`, and is still tracked."""
        people, last = targets.people, targets.priors["seen"]
        for row in ending:
            since = np.maximum(people["first_seen"], people["first_seen"][row])
            together = np.minimum(last, last[row]) - since > _HANDOVER_SECONDS
            others = people["id"][together & people["confirmed"] & (people["id"] > 0)]
            self._gallery.companions.add(int(people["id"][row]), others.tolist())

    def _merge_identities(self, window: Window, targets: Targets, paths: Trajectories) -> None:
        """Give whoever also has an id in the gallery the older of the two, and both templates."""
        people = targets.people
        is_settled = people["confirmed"] & ~people["reid_open"]
        rows = np.flatnonzero(is_settled & ~np.isin(people["id"], people["alias"]))
        if not len(rows):
            return
        arrivals = _endpoints(people["id"], paths, rows, 0)
        arrivals["stamp"] += _HANDOVER_SECONDS
        templates = _templates(window, targets, paths, rows, targets.templates[rows])
        present = _present(targets, is_settled)
        others = self._gallery.duplicates((arrivals, templates), present, people["alias"])
        for row, other in zip(rows[others > 0], others[others > 0].tolist(), strict=True):
            older, newer = sorted((int(people["id"][row]), other))
            targets.templates[row] += self._gallery.take(other)
            self._gallery.companions.rename(newer, older)
            people["id"][row] = older

    def _match(
        self, window: Window, targets: Targets, paths: Trajectories, newcomers: np.ndarray
    ) -> np.ndarray:
        people = targets.people
        # Targets that are unseen but not yet retired are absent too.
        is_unseen = people["confirmed"] & (paths.spans[1] < paths.spans[0, newcomers].max())
        is_unseen &= ~people["reid_open"]
        if not (len(self._gallery) or is_unseen.any()):
            return np.zeros(len(newcomers), np.int64)
        groups = []
        for end, rows in enumerate((newcomers, np.flatnonzero(is_unseen))):
            endpoints = _endpoints(people["id" if end else "alias"], paths, rows, end)
            templates = _templates(window, targets, paths, rows, targets.templates[rows])
            groups.append((endpoints, templates))
        is_unseen[newcomers] = True
        has_own_rows = people["confirmed"][newcomers] & (people["alias"][newcomers] == 0)
        min_odds = np.where(has_own_rows, _RENAME_ODDS, 1.0)
        return self._gallery.match(groups[0], groups[1], _present(targets, is_unseen), min_odds)


def _endpoints(ids: np.ndarray, paths: Trajectories, rows: np.ndarray, end: int) -> np.ndarray:
    """Where and when the targets at `rows` were first seen, or with an `end` of 1, last seen."""
    endpoints = np.zeros(len(rows), ENDPOINT)
    endpoints["id"] = ids[rows]
    endpoints["stamp"], endpoints["place"] = paths.spans[end, rows], paths.ends[end, rows]
    return endpoints


def _present(targets: Targets, excluded: np.ndarray) -> np.ndarray:
    return targets.templates[
        np.flatnonzero(targets.people["confirmed"] & ~excluded)[-_MAX_PRESENT:]
    ]


def _due(window: Window, people: np.ndarray, period: float) -> np.ndarray:
    """(M,): which targets have completed another `period` of their age with the newest frame."""
    ages = window.stamps[-1] - people["first_seen"]
    return ages % period < window.frames[-1]["elapsed"]


def _templates(
    window: Window,
    targets: Targets,
    paths: Trajectories,
    rows: np.ndarray,
    templates: np.ndarray,
    count: int | None = None,
) -> np.ndarray:
    """Add to `templates` the chains of the targets at `rows`, in the first `count` frames."""
    _add_chains(window.frames[:count], window.traits, targets.chains, paths.states, rows, templates)
    return templates


@kernel
def _add_chains(
    frames: np.ndarray,
    traits: np.ndarray,
    chains: np.ndarray,
    states: np.ndarray,
    rows: np.ndarray,
    templates: np.ndarray,
) -> None:
    for slot, target in enumerate(rows):
        for index in range(len(frames)):
            frame, state, member = frames[index], states[index, target], chains[target, index]
            if member >= 0:
                velocity = complex(state.means[VELOCITY, 0], state.means[VELOCITY, 1])
                share = min(frame.described_for / _INDEPENDENT_PERIOD, 1.0)
                accumulate(templates[slot], traits[frame.begin + member], velocity, share)
        limit(templates[slot], _MAX_WEIGHT)
