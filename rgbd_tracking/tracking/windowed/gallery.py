"""The gallery of re-identification: a bounded memory of people who have gone."""

import numpy as np

from rgbd_tracking.tracking.appearance.reid_model import ReidModel
from rgbd_tracking.tracking.appearance.template import SHAPE
from rgbd_tracking.tracking.rows import splice

ENDPOINT = np.dtype([("id", "i8"), ("stamp", "f8"), ("place", "c16")], align=True)
"""Where and when someone was first or last seen."""

_RETURN_ODDS, _PRIOR_LOST = 1.3, 4.0
"""The prior odds of a return against a stranger, shared among those lost and this many more."""
_PRIOR_ARRIVALS, _MAX_RETURN_RATIO = 2.0, 3.0
"""Those odds are scaled by the recent ratio of returns to strangers, which is low in a corridor and
high in a room. Both counts start at this prior, and the ratio is capped."""
_ARRIVAL_MEMORY = 0.9
_RIVAL_WEIGHT = 0.7
"""The weight of competing matches. It is below 1, as look-alikes may be one person with two ids."""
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
        self.clear()

    def __len__(self) -> int:
        return len(self._lost)

    def clear(self) -> None:
        """Forget everyone."""
        self._lost = np.zeros(0, ENDPOINT)
        self._templates = np.zeros((0, *SHAPE))
        self._strangers = self._returns = 0.0
        self.reid_model = ReidModel()

    def admit(self, endpoints: np.ndarray, templates: np.ndarray) -> None:
        """Remember people who have gone."""
        self._lost = splice(self._lost, len(self), endpoints)
        self._templates = np.concatenate((self._templates, templates))
        self._keep(slice(-self._size, None))

    def expire(self, stamp: float) -> None:
        """Forget those who have been gone too long."""
        if not (kept := self._lost["stamp"] >= stamp - self.memory).all():
            self._keep(kept)

    def take(self, person: int) -> np.ndarray:
        """Remove someone who has returned, and give their template; zeros if they were not here."""
        self._count_arrival(True)
        found = self._lost["id"] == person
        template = self._templates[found].sum(axis=0)
        self._keep(~found)
        return template

    def learn_stranger(self, template: np.ndarray, present: np.ndarray) -> None:
        """Learn from a new person's template, and from the templates of the people present."""
        if len(self):
            self._count_arrival(False)
        if len(known := np.concatenate((self._templates, present))):
            self.reid_model.learn_stranger(template, known, np.arange(len(known)) >= len(self))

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
        endpoints, templates = arrivals
        lost = splice(self._lost, len(self), unseen[0])
        aliases, chances = np.zeros(len(endpoints), np.int64), self._chances(endpoints, lost)
        if not chances.any():
            return aliases
        known = np.concatenate((self._templates, unseen[1], present))
        odds = self.reid_model.ratios(templates, known)[:, : len(lost)]
        returning = (self._returns + _PRIOR_ARRIVALS) / (self._strangers + _PRIOR_ARRIVALS)
        shares = chances / (_PRIOR_LOST + chances.sum(axis=1, keepdims=True))
        odds *= _RETURN_ODDS * min(returning, _MAX_RETURN_RATIO) * shares
        odds[endpoints["id"][:, None] == lost["id"]] *= _HYSTERESIS
        while odds.max() > min_odds.min():
            arrival, candidate = np.unravel_index(odds.argmax(), odds.shape)
            best = odds[arrival, candidate]
            if best > min_odds[arrival] * (1 + _RIVAL_WEIGHT * (odds[arrival].sum() - best)):
                aliases[arrival] = lost[candidate]["id"]
                odds[:, candidate] = 0
            odds[arrival] = 0
        return aliases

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

    def _count_arrival(self, is_return: bool) -> None:
        self._strangers = _ARRIVAL_MEMORY * self._strangers + (not is_return)
        self._returns = _ARRIVAL_MEMORY * self._returns + is_return

    def _keep(self, rows: np.ndarray | slice) -> None:
        self._lost, self._templates = self._lost[rows], self._templates[rows]
