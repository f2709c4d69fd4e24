"""The likelihood ratio of re-identification, adapted online to the people in a scene."""

import numpy as np

from rgbd_tracking.tracking.appearance.spreads import LASTING, OUTLIER_SHARES, SPREADS
from rgbd_tracking.tracking.appearance.template import COLOURS, COMPARED, SHAPE, compare, drifts

_SHARING, _PRIOR_STRANGERS = 0.08, 1.5
"""The prior share of strangers who dress like someone known, and that prior's weight in people."""
_PRIOR_WEIGHT = 0.7
"""The weight of `LASTING` and of `OUTLIER_SHARES`, in pairs of templates."""
_CHANGED = 0.01
"""The least share of outliers, as someone may return in a coat or with a load."""
_MAX_UNIFORM_RATIO = 10.0
"""The largest likelihood ratio that colour can give where everyone dresses alike."""
_MEMORY = 0.97
"""The share of the learned statistics that is kept at each update."""


def channel_ratios(log_ratios: np.ndarray, outlier_shares: np.ndarray) -> np.ndarray:
    """(2, ...) likelihood ratios by clothes and by body, from the traits' (..., COMPARED).

    An outlier is as likely of the same person as of another, which bounds the evidence against.
    """
    sums = np.add.reduceat(log_ratios, (0, COLOURS), axis=-1).clip(-50, 50)
    return np.rollaxis(1 + (1 - outlier_shares) * np.expm1(sums), -1)


class ReidModel:
    """Learns how often strangers dress like someone known, and how steady each trait is here."""

    def __init__(self) -> None:
        self._alike = self._strangers = 0.0
        self._drifts = np.zeros((2, COMPARED))
        self._outliers = np.zeros((2, 2))
        """For clothes and the body: the number of pairs compared, and of outliers among them."""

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
        kept, ratios = _MEMORY ** len(earlier), self._compare(earlier, later).diagonal(0, 1, 2)
        known = ratios != 1
        outliers = known * self._outlier_shares()[:, None] / ratios
        self._outliers = kept * self._outliers + (known.sum(axis=1), outliers.sum(axis=1))
        self._drifts = kept * self._drifts + drifts(earlier, later, SPREADS)

    def _outlier_shares(self) -> np.ndarray:
        pairs, outliers = self._outliers
        shares = (outliers + _PRIOR_WEIGHT * np.array(OUTLIER_SHARES)) / (pairs + _PRIOR_WEIGHT)
        return np.maximum(shares, _CHANGED)

    def _sharing(self) -> float:
        return (self._alike + _PRIOR_STRANGERS * _SHARING) / (self._strangers + _PRIOR_STRANGERS)

    def _compare(self, firsts: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        weights, shares = self._drifts
        lasting = np.maximum(shares + _PRIOR_WEIGHT * LASTING, 0.0) / (weights + _PRIOR_WEIGHT)
        return channel_ratios(compare(firsts, seconds, SPREADS, lasting), self._outlier_shares())
