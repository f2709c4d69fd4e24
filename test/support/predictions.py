"""Scores predictions against where the labelled people went."""

from collections import defaultdict

import numpy as np
from scipy.optimize import linear_sum_assignment

_RADIUS = 0.5
_MAX_LABEL_GAP = 0.8
"""Seconds between two labels, up to which places between them are interpolated."""
_CHI_SQUARED_95 = 5.991


class Outcomes:
    """Where each track that is within `_RADIUS` of a label really was, `ahead` seconds later."""

    def __init__(self, online, truth, ahead):
        self._ahead, truth = ahead, list(truth)
        paths, frames = _paths(truth), {round(frame.stamp, 3): frame for frame in truth}
        self._places = np.concatenate([tracks.positions[:, :2] for tracks in online])
        self._velocities = np.concatenate([tracks.velocities[:, :2] for tracks in online])
        self._later = np.full_like(self._places, np.nan)
        starts = np.cumsum([0, *map(len, online)])
        for start, tracks in zip(starts, online, strict=False):
            for row, name in _matches(tracks, frames.get(round(tracks.stamp, 3))):
                self._later[start + row] = _place_at(paths[name], tracks.stamp + ahead)

    def errors(self, predictions):
        """(M, 4): the errors of ours, constant velocity and standing still; 1 if in the ellipse."""
        column, known = predictions[0].ahead.index(self._ahead), ~np.isnan(self._later[:, 0])
        ours = np.concatenate([each.positions[:, column] for each in predictions])
        covariances = np.concatenate([each.covariances[:, column] for each in predictions])
        guesses = np.array([ours, self._places + self._ahead * self._velocities, self._places])
        errors = (self._later - guesses)[:, known]
        squares = np.einsum("ni,nij,nj->n", errors[0], np.linalg.inv(covariances[known]), errors[0])
        return np.column_stack([*np.linalg.norm(errors, axis=2), squares < _CHI_SQUARED_95])


def figures(errors):
    """From a list of what `Outcomes.errors` gives."""
    ours, constant, still, inside = np.concatenate(errors).mean(axis=0)
    return {
        "checked": sum(map(len, errors)),
        "error cm": 100 * ours,
        "constant velocity cm": 100 * constant,
        "standing still cm": 100 * still,
        "less error %": 100 * (1 - ours / min(constant, still)),
        "in ellipse %": 100 * inside,
    }


def _paths(truth):
    rows = defaultdict(list)
    for frame in truth:
        for name, place in zip(frame.ids, frame.positions, strict=True):
            rows[name].append((frame.stamp, *place[:2]))
    return {name: np.array(path).T for name, path in rows.items()}


def _matches(tracks, labels):
    if labels is not None:
        gaps = np.linalg.norm(tracks.positions[:, None, :2] - labels.positions[:, :2], axis=2)
        for row, index in zip(*linear_sum_assignment(np.minimum(gaps, _RADIUS)), strict=True):
            if gaps[row, index] < _RADIUS and not labels.ignored[index]:
                yield row, labels.ids[index]


def _place_at(path, stamp):
    stamps, xs, ys = path
    after = np.searchsorted(stamps, stamp - 1e-3)
    if after == len(stamps):
        return np.nan
    if stamps[after] > stamp + 0.02 and stamps[after] - stamps[after - 1] > _MAX_LABEL_GAP:
        return np.nan
    return np.interp(stamp, stamps, xs), np.interp(stamp, stamps, ys)
