"""Fits the predictor's first weights, and scores each source with weights fitted without it.

Run it as `python -m benchmarks.prediction_prior`. The last table belongs in
rgbd_tracking/social/predictions/regression.py.
"""

import itertools

import numpy as np
from support.predictions import Outcomes, figures

from benchmarks.accuracy.predictions import SOURCES
from benchmarks.common import Real, heading, row
from rgbd_tracking import Pipeline
from rgbd_tracking.geometry.anchors import moved_predictions
from rgbd_tracking.social.predictions.features import FEATURES
from rgbd_tracking.social.predictions.predictor import Predictor
from rgbd_tracking.social.predictions.regression import PRIOR

_STEPS = 0.2, 0.2, 0.1
_FITTED = [
    *itertools.product(("companions", "crowd", "flow", "recent mean"), (0, 1)),
    ("turning", 1),
]
"""Each is a feature, and along (0) or across (1). The rest concern people who hardly walk, of whom
these sources have few."""
_FIGURES = "less error %", "in ellipse %"


class TrackedSequence:
    """Tracked once, so that many predictors can be run on it."""

    def __init__(self, sequence):
        recording, truth = sequence.open()
        self._frames, online = [], []
        for step in Pipeline(sparse_descriptors=True).process_all(recording):
            if current := step.results.current:
                views = (step.grounded or step).detections.views
                self._frames.append((current.local, views, step.anchor))
                online.append(current.tracks)
        self._outcomes = Outcomes(online, truth, 2.0)

    def errors(self, prior):
        predictor = Predictor(prior)
        made = [
            moved_predictions(predictor.predict(tracks, views), anchor)
            for tracks, views, anchor in self._frames
        ]
        return self._outcomes.errors(made)


def fitted(sequences):
    """A coordinate search from 0, for the least mean error at 2 s while the predictor learns on."""

    def error_of(prior):
        return figures([each.errors(prior) for each in sequences])["error cm"]

    cells = [(FEATURES.index(name), axis) for name, axis in _FITTED]
    prior = PRIOR.copy()
    prior[tuple(np.transpose(cells))] = 0
    least = error_of(prior)
    for step, cell in itertools.product(_STEPS, cells):
        for change in (step, -step):
            trial = prior.copy()
            trial[cell] += change
            if (error := error_of(trial)) < least:
                least, prior = error, trial
                break
    return prior.round(2) + 0.0


def main():
    real = {name: own for name, own in SOURCES.items() if isinstance(own[0], Real)}
    sources = {name: list(map(TrackedSequence, own)) for name, own in real.items()}
    everything = list(itertools.chain(*sources.values()))
    heading("left out", *_FIGURES)
    for name, own in sources.items():
        prior = fitted([each for each in everything if each not in own])
        found = figures([each.errors(prior) for each in own])
        row(name, *(found[figure] for figure in _FIGURES))
    print()
    for name, weights in zip(FEATURES, fitted(everything).tolist(), strict=True):
        print(f'"{name}": {tuple(weights)},')


if __name__ == "__main__":
    main()
