"""How well looks tell apart the people who are really about."""

import numpy as np

from rgbd_tracking.appearance.portrait import COMPARED, SPREADS, compare, drifts

K = dict(share=0.08, n=1.5, sat=10.0, lasting=0.12, ln=2.0, R=1.0, usual=2.0, rival=0.7, first=1.0, late=2.0, maxR=3.0, prob=8.0, c=1.0, keep=1.0)
_MEMORY = 0.97
"""What is kept of the past at each lesson."""


class Population:
    """Learns how often strangers dress like someone known, and how steady each trait is here."""

    def __init__(self) -> None:
        self._alike = self._strangers = 0.0
        self._drifts = np.zeros((2, COMPARED))

    def ratios(self, newcomers: np.ndarray, known: np.ndarray) -> np.ndarray:
        """(N, M) from portraits: how much likelier each newcomer's looks are if they are that
        known person than if they are a stranger, who may be dressed like any of them."""
        clothes, bodies = self._compare(newcomers, known)
        sharing = self._sharing()
        # Among people in uniform, a closer match of colour is only luck.
        clothes = 1 / (1 / clothes + sharing**2 / K["sat"])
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
        self._drifts = self._drifts * _MEMORY ** len(earlier) + drifts(earlier, later, SPREADS)

    def _sharing(self) -> float:
        return (self._alike + K["n"] * K["share"]) / (self._strangers + K["n"])

    def _compare(self, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        weights, shares = self._drifts
        lasting = np.maximum(shares + K["ln"] * np.where(np.arange(COMPARED) < 9, 0.3, K["lasting"]), 0.0) / (weights + K["ln"])
        return np.exp(compare(firsts, seconds, lasting, SPREADS).clip(-50, 50))
