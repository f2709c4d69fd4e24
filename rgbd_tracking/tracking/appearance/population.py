"""How well looks tell apart the people who are really about."""

import numpy as np

from rgbd_tracking.tracking.appearance.portrait import COMPARED, SHAPE, compare, drifts
from rgbd_tracking.tracking.appearance.signature import COLOUR_TRAITS

_SHARING, _PRIOR_STRANGERS = 0.08, 1.5
"""The share of strangers who dress like someone known, at first, and the weight of that guess."""
_LASTING = np.where(np.arange(COMPARED) <= COLOUR_TRAITS, 0.3, 0.12)
_PRIOR_LESSONS = 0.7
"""Likewise for the share of each trait's variance that lasts. The measured body's is the least."""
_CHANGED_BODY = 0.01
"""The chance that a body says nothing, as under a coat or behind a load."""
_ENOUGH_ALIKE = 10.0
"""The most that a match of colour can count where everyone dresses the same."""
_MEMORY = 0.97
"""What is kept of the past at each lesson."""


class Population:
    """Learns how often strangers dress like someone known, and how steady each trait is here."""

    def __init__(self) -> None:
        self._alike = self._strangers = 0.0
        self._drifts = np.zeros((2, COMPARED))

    @staticmethod
    def warm_up() -> None:
        """Compile or load the kernels."""
        portraits, rehearsal = np.ones((1, *SHAPE)), Population()
        rehearsal.watch(portraits, portraits)
        rehearsal.ratios(portraits, portraits)

    def ratios(self, newcomers: np.ndarray, known: np.ndarray) -> np.ndarray:
        """(N, M) from portraits: the likelihood ratio of each known person against a stranger.

        A stranger may be dressed like any of them, which bounds what clothes can prove.
        """
        clothes, bodies = self._compare(newcomers, known)
        sharing = self._sharing()
        # Among people in uniform, a closer match of colour is only luck.
        clothes = 1 / (1 / clothes + sharing**2 / _ENOUGH_ALIKE)
        bodies = (1 - _CHANGED_BODY) * bodies + _CHANGED_BODY
        return bodies * clothes / (1 - sharing + sharing * clothes.mean(axis=1, keepdims=True))

    def meet(self, stranger: np.ndarray, known: np.ndarray, present: np.ndarray) -> None:
        """Learn from a stranger's portrait. Those of the `known` who are `present` are not them."""
        clothes, bodies = self._compare(stranger[None], known)[:, 0]
        # Someone gone, of the same build, may be this very person, and so teaches nothing.
        others = np.where(present, 1.0, 1 / (1 + 10 * bodies))
        if (weight := min(others.sum(), 1.0)) > 0.01 and (clothes != 1).any():
            sharing = self._sharing()
            alike = sharing * np.average(clothes, weights=others)
            self._alike = _MEMORY * self._alike + weight * alike / (1 - sharing + alike)
            self._strangers = _MEMORY * self._strangers + weight

    def watch(self, earlier: np.ndarray, later: np.ndarray) -> None:
        """Learn from portraits of the same people at two times."""
        self._drifts = self._drifts * _MEMORY ** len(earlier) + drifts(earlier, later)

    def _sharing(self) -> float:
        return (self._alike + _PRIOR_STRANGERS * _SHARING) / (self._strangers + _PRIOR_STRANGERS)

    def _compare(self, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        weights, shares = self._drifts
        lasting = np.maximum(shares + _PRIOR_LESSONS * _LASTING, 0.0) / (weights + _PRIOR_LESSONS)
        return np.exp(compare(firsts, seconds, lasting).clip(-50, 50))
