"""The likelihood ratio of re-identification, adapted online to the people in a scene."""

import numpy as np

from rgbd_tracking.tracking.appearance.signature import COLOUR_TRAITS
from rgbd_tracking.tracking.appearance.template import COMPARED, SHAPE, compare, drifts

_SHARING, _PRIOR_STRANGERS = 0.08, 1.5
"""The prior share of strangers who dress like someone known, and that prior's weight in people."""
_SLOW_SHARE = np.where(np.arange(COMPARED) <= COLOUR_TRAITS, 0.3, 0.12)
"""The prior share of each trait's variance that does not average out over a visit."""
_PRIOR_WEIGHT = 0.7
"""The weight of that prior, in pairs of templates."""
_CHANGED_BODY = 0.01
"""The probability that body measures are wrong, as under a coat or behind a load."""
_MAX_UNIFORM_RATIO = 10.0
"""The largest likelihood ratio that colour can give where everyone dresses alike."""
_MEMORY = 0.97
"""The share of the learned statistics that is kept at each update."""


class ReidModel:
    """Learns how often strangers dress like someone known, and how steady each trait is here."""

    def __init__(self) -> None:
        self._alike = self._strangers = 0.0
        self._drifts = np.zeros((2, COMPARED))

    @staticmethod
    def warm_up() -> None:
        """Compile or load the kernels."""
        templates, trial = np.ones((1, *SHAPE)), ReidModel()
        trial.learn_drift(templates, templates)
        trial.ratios(templates, templates)

    def ratios(self, newcomers: np.ndarray, known: np.ndarray) -> np.ndarray:
        """(N, M) likelihood ratios of each known person against a stranger, from templates.

        A stranger may be dressed like any of them, which bounds the evidence of clothes.
        """
        clothes, bodies = self._compare(newcomers, known)
        sharing = self._sharing()
        # Among people in uniform, a closer match of colour is only noise.
        clothes = 1 / (1 / clothes + sharing**2 / _MAX_UNIFORM_RATIO)
        bodies = (1 - _CHANGED_BODY) * bodies + _CHANGED_BODY
        return bodies * clothes / (1 - sharing + sharing * clothes.mean(axis=1, keepdims=True))

    def learn_stranger(self, stranger: np.ndarray, known: np.ndarray, present: np.ndarray) -> None:
        """Learn from a new person's template. `present` (M,) marks the `known` who are in view."""
        clothes, bodies = self._compare(stranger[None], known)[:, 0]
        # A lost person of the same build may be this very person, and so is given less weight.
        others = np.where(present, 1.0, 1 / (1 + 10 * bodies))
        if (weight := min(others.sum(), 1.0)) > 0.01 and (clothes != 1).any():
            sharing = self._sharing()
            alike = sharing * np.average(clothes, weights=others)
            self._alike = _MEMORY * self._alike + weight * alike / (1 - sharing + alike)
            self._strangers = _MEMORY * self._strangers + weight

    def learn_drift(self, earlier: np.ndarray, later: np.ndarray) -> None:
        """Learn from templates of the same people at two times."""
        self._drifts = self._drifts * _MEMORY ** len(earlier) + drifts(earlier, later)

    def _sharing(self) -> float:
        return (self._alike + _PRIOR_STRANGERS * _SHARING) / (self._strangers + _PRIOR_STRANGERS)

    def _compare(self, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        weights, shares = self._drifts
        lasting = np.maximum(shares + _PRIOR_WEIGHT * _SLOW_SHARE, 0.0) / (weights + _PRIOR_WEIGHT)
        return np.exp(compare(firsts, seconds, lasting).clip(-50, 50))
