"""The gallery of re-identification: a bounded memory of people who have gone."""

import numpy as np

from rgbd_tracking.tracking.appearance.reid_model import ReidModel
from rgbd_tracking.tracking.appearance.template import SHAPE
from rgbd_tracking.tracking.rows import splice
from rgbd_tracking.tracking.windowed.companions import Companions

ENDPOINT = np.dtype([("id", "i8"), ("stamp", "f8"), ("place", "c16")], align=True)
"""Where and when someone was first or last seen."""

_RETURN_ODDS, _PRIOR_LOST = 1.3, 4.0
"""The prior odds of a return against a stranger, shared among those lost and this many more."""
_PRIOR_ARRIVALS, _MAX_RETURN_RATIO = 2.0, 3.0
"""Those odds are scaled by the recent ratio of returns to strangers, which is low in a corridor and
high in a room. Both counts start at this prior, and the ratio is capped."""
_ARRIVAL_MEMORY = 0.9
_RIVAL_WEIGHT = 0.3
"""The weight of a competing match that was never seen with the best, and may be the same person."""
_HYSTERESIS = 2.0
"""Multiplies the odds of the match already made, so that it does not flicker."""
_POSITION_MARGIN = 1.0
_USUAL_TOP_SPEED, _SPEED_SPREAD = 0.4, 0.1
"""The speed that few people exceed while unseen, and its spread, as shares of the maximum."""
_NEARBY, _DRIFT_SPEED = 3.0, 0.2
"""People return within about this many metres of where they left, plus this many a second."""
_MAX_DISTANCE_COST = 4.0
"""The most log odds that returning somewhere else can cost."""


class Gallery:
    """The lost people's last `ENDPOINT` and template, most recent last."""

    def __init__(self, memory: float, size: int, max_speed: float) -> None:
        self.memory, self._size, self._max_speed = memory, size, max_speed
        self.usual_top_speed = _USUAL_TOP_SPEED * max_speed
        self.clear()

    def __len__(self) -> int:
        return len(self._lost)

    def clear(self) -> None:
        """Forget everyone."""
        self._lost = np.zeros(0, ENDPOINT)
        self._templates = np.zeros((0, *SHAPE))
        self._strangers = self._returns = 0.0
        self.reid_model = ReidModel()
        self.companions = Companions()

    def admit(self, endpoints: np.ndarray, templates: np.ndarray) -> None:
        """Remember people who have gone."""
        self._lost = splice(self._lost, len(self), endpoints)
        self._templates = np.concatenate((self._templates, templates))
        self._forget(np.arange(len(self)) < len(self) - self._size)

    def expire(self, stamp: float) -> None:
        """Forget those who have been gone too long."""
        self._forget(self._lost["stamp"] < stamp - self.memory)

    def take(self, person: int) -> np.ndarray:
        """Remove someone who has returned, and give their template; zeros if they were not here."""
        self._count_arrival(1.0)
        found = self._lost["id"] == person
        template = self._templates[found].sum(axis=0)
        self._keep(~found)
        return template

    def learn_stranger(self, arrival: tuple[np.ndarray, np.ndarray], present: np.ndarray) -> None:
        """Learn from one unmatched endpoint and template, and the templates of those present."""
        if len(self):
            # It counts as a return as far as it may be one, or each miss would cause the next.
            odds = self._odds(arrival, self._lost, (self._templates, present)).sum()
            self._count_arrival(odds / (1 + odds))
        if len(known := np.concatenate((self._templates, present))):
            is_present = np.arange(len(known)) >= len(self)
            self.reid_model.learn_stranger(arrival[1][0], known, is_present)

    def match(
        self,
        arrivals: tuple[np.ndarray, np.ndarray],
        unseen: tuple[np.ndarray, np.ndarray],
        present: np.ndarray,
        min_odds: np.ndarray,
    ) -> np.ndarray:
        """(N,): for each arrival, the id of the lost person that it is, or 0.

        `arrivals` and `unseen` are endpoints with their templates; the `unseen` count as lost too.
        A match must be `min_odds` (N,) times as likely as a stranger and the other lost people
        together.
        """
        lost = splice(self._lost, len(self), unseen[0])
        odds = self._odds(arrivals, lost, (self._templates, unseen[1], present))
        odds[arrivals[0]["id"][:, None] == lost["id"]] *= _HYSTERESIS
        return self._assign(odds, lost["id"], min_odds)

    def duplicates(
        self, visitors: tuple[np.ndarray, np.ndarray], present: np.ndarray, claimed: np.ndarray
    ) -> np.ndarray:
        """(N,): for each of the people in view, another id of theirs among the lost, or 0.

        `visitors` are their endpoints on arrival, with their templates. The ids `claimed` are
        those that newcomers have matched.
        """
        ids = self._lost["id"]
        odds = self._odds(visitors, self._lost, (self._templates, present))
        odds[:, np.isin(ids, claimed)] = 0
        for row in np.flatnonzero(odds.max(axis=1) > 1):
            odds[row, self.companions.among(int(visitors[0]["id"][row]), ids)] = 0
        return self._assign(odds, ids, np.ones(len(odds)))

    def _odds(
        self,
        arrivals: tuple[np.ndarray, np.ndarray],
        lost: np.ndarray,
        known: tuple[np.ndarray, ...],
    ) -> np.ndarray:
        """(N, M) odds of each of the `lost` against a stranger. Theirs are the first `known`."""
        chances = self._chances(arrivals[0], lost)
        if not chances.any():
            return chances
        ratios = self.reid_model.ratios(arrivals[1], np.concatenate(known))[:, : len(lost)]
        returning = (self._returns + _PRIOR_ARRIVALS) / (self._strangers + _PRIOR_ARRIVALS)
        shares = chances / (_PRIOR_LOST + chances.sum(axis=1, keepdims=True))
        return ratios * _RETURN_ODDS * min(returning, _MAX_RETURN_RATIO) * shares

    def _assign(self, odds: np.ndarray, ids: np.ndarray, min_odds: np.ndarray) -> np.ndarray:
        """(N,) of the (M,) `ids`, or 0: the likeliest pairs first, and each id once."""
        matches = np.zeros(len(odds), np.int64)
        while odds.max() > min_odds.min():
            row, column = np.unravel_index(odds.argmax(), odds.shape)
            weights = np.where(self.companions.among(int(ids[column]), ids), 1.0, _RIVAL_WEIGHT)
            weights[column] = 0
            if odds[row, column] > min_odds[row] * (1 + weights @ odds[row]):
                matches[row] = ids[column]
                odds[:, column] = 0
            odds[row] = 0
        return matches

    def _chances(self, arrivals: np.ndarray, lost: np.ndarray) -> np.ndarray:
        """(N, M) from 0 to 1: how well time and distance allow each pair to be one person."""
        away = arrivals["stamp"][:, None] - lost["stamp"]
        possible, away = (away > 0) & (away <= self.memory), np.maximum(away, 1e-3)
        distance = np.abs(arrivals["place"][:, None] - lost["place"])
        pace = (distance - _POSITION_MARGIN) / (away * self._max_speed)
        detour = np.maximum(distance - _NEARBY, 0) / (_POSITION_MARGIN + _DRIFT_SPEED * away)
        cost = np.minimum(detour**2 / 2, _MAX_DISTANCE_COST)
        cost += (np.maximum(pace - _USUAL_TOP_SPEED, 0) / _SPEED_SPREAD) ** 2 / 2
        return np.where(possible & (pace < 1), np.exp(-cost), 0.0)

    def _count_arrival(self, returned: float) -> None:
        self._strangers = _ARRIVAL_MEMORY * self._strangers + 1 - returned
        self._returns = _ARRIVAL_MEMORY * self._returns + returned

    def _forget(self, rows: np.ndarray) -> None:
        if rows.any():
            for person in self._lost["id"][rows].tolist():
                self.companions.remove(person)
            self._keep(~rows)

    def _keep(self, rows: np.ndarray) -> None:
        self._lost, self._templates = self._lost[rows], self._templates[rows]
