"""Re-identification: a bounded memory of the people who have gone, and who a newcomer is."""

import numpy as np

from rgbd_tracking.tracking.appearance.population import Population
from rgbd_tracking.tracking.appearance.portrait import SHAPE
from rgbd_tracking.tracking.windowed.window import splice

SIGHTING = np.dtype([("id", "i8"), ("stamp", "f8"), ("place", "c16")], align=True)
"""Where and when someone was first or last seen."""

_RETURN_ODDS, _UNMET = 1.3, 4.0
"""The odds of a return against a stranger, shared among the absentees and this many more."""
_USUAL_ARRIVALS, _MOST_RETURNING = 2.0, 3.0
"""Those odds then follow how many arrivals have been returns: few in a corridor, most in a room.
This many of each kind are assumed to have come already."""
_ARRIVAL_MEMORY = 0.9
_RIVALRY = 0.7
"""Other absentees count for less, as two who look the same may be one person under two ids."""
_LOYALTY = 2.0
"""Multiplies the odds of the match already made, so that it does not flicker."""
_POSITION_MARGIN = 1.0
_BRISK, _HASTE = 0.4, 0.1
"""The speed that few people exceed while unseen, and its spread, as shares of the greatest."""
_NEARBY, _ROAMING = 3.0, 0.2
"""Metres, and metres a second. People come back near where they left, the more so the sooner."""
_ELSEWHERE = 4.0
"""The most log odds that coming back somewhere else can cost."""


class Gallery:
    """Those who have gone, most recent last."""

    def __init__(self, memory: float, size: int, max_speed: float) -> None:
        self.memory, self._size, self._max_speed = memory, size, max_speed
        self.clear()

    def __len__(self) -> int:
        return len(self._absentees)

    def clear(self) -> None:
        """Forget everyone."""
        self._absentees = np.zeros(0, SIGHTING)
        self._portraits = np.zeros((0, *SHAPE))
        self._strangers = self._returns = 0.0
        self.population = Population()

    def admit(self, sightings: np.ndarray, portraits: np.ndarray) -> None:
        """Remember people who have gone."""
        self._absentees = splice(self._absentees, len(self), sightings)
        self._portraits = np.concatenate((self._portraits, portraits))
        self._keep(slice(-self._size, None))

    def expire(self, stamp: float) -> None:
        """Forget those who have been gone too long."""
        if not (kept := self._absentees["stamp"] >= stamp - self.memory).all():
            self._keep(kept)

    def welcome_back(self, person: int) -> np.ndarray:
        """Remove someone who has returned, and give their portrait; zeros if they were not here."""
        self._count_arrival(True)
        found = self._absentees["id"] == person
        portrait = self._portraits[found].sum(axis=0)
        self._keep(~found)
        return portrait

    def welcome_stranger(self, portrait: np.ndarray, company: np.ndarray) -> None:
        """Learn from someone who is new, and from the portraits of others who are there."""
        if len(self):
            self._count_arrival(False)
        if len(known := np.concatenate((self._portraits, company))):
            self.population.meet(portrait, known, np.arange(len(known)) >= len(self))

    def match(
        self,
        arrivals: tuple[np.ndarray, np.ndarray],
        unseen: tuple[np.ndarray, np.ndarray],
        company: np.ndarray,
        caution: np.ndarray,
    ) -> np.ndarray:
        """For each arrival, the id of the absentee that it is, or 0.

        `arrivals` and `unseen`, who are absent too, are sightings with their portraits. A match
        must be `caution` times as likely as a stranger and the other absentees together.
        """
        sightings, portraits = arrivals
        absentees = splice(self._absentees, len(self), unseen[0])
        aliases, chances = np.zeros(len(sightings), np.int64), self._chances(sightings, absentees)
        if not chances.any():
            return aliases
        known = np.concatenate((self._portraits, unseen[1], company))
        odds = self.population.ratios(portraits, known)[:, : len(absentees)]
        returning = (self._returns + _USUAL_ARRIVALS) / (self._strangers + _USUAL_ARRIVALS)
        shares = chances / (_UNMET + chances.sum(axis=1, keepdims=True))
        odds *= _RETURN_ODDS * min(returning, _MOST_RETURNING) * shares
        odds[sightings["id"][:, None] == absentees["id"]] *= _LOYALTY
        while odds.max() > caution.min():
            arrival, absentee = np.unravel_index(odds.argmax(), odds.shape)
            best = odds[arrival, absentee]
            if best > caution[arrival] * (1 + _RIVALRY * (odds[arrival].sum() - best)):
                aliases[arrival] = absentees[absentee]["id"]
                odds[:, absentee] = 0
            odds[arrival] = 0
        return aliases

    def _chances(self, arrivals: np.ndarray, absentees: np.ndarray) -> np.ndarray:
        """(N, M) from 0 to 1: how well time and distance allow each pair to be one person."""
        away = arrivals["stamp"][:, None] - absentees["stamp"]
        possible, away = (away > 0) & (away <= self.memory), np.maximum(away, 1e-3)
        distance = np.abs(arrivals["place"][:, None] - absentees["place"])
        pace = (distance - _POSITION_MARGIN) / (away * self._max_speed)
        detour = np.maximum(distance - _NEARBY, 0) / (_POSITION_MARGIN + _ROAMING * away)
        cost = np.minimum(detour**2 / 2, _ELSEWHERE)
        cost += (np.maximum(pace - _BRISK, 0) / _HASTE) ** 2 / 2
        return np.where(possible & (pace < 1), np.exp(-cost), 0.0)

    def _count_arrival(self, is_return: bool) -> None:
        self._strangers = _ARRIVAL_MEMORY * self._strangers + (not is_return)
        self._returns = _ARRIVAL_MEMORY * self._returns + is_return

    def _keep(self, rows: np.ndarray | slice) -> None:
        self._absentees, self._portraits = self._absentees[rows], self._portraits[rows]
