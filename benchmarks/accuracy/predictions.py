"""How far predictions are from where people went, and how often their ellipse holds that place."""

from functools import partial

from support.predictions import Outcomes, figures

from benchmarks.common import Real, Simulated, absent
from benchmarks.rows import Row, Run
from rgbd_tracking import Pipeline
from rgbd_tracking.data.predictions import AHEAD

SOURCES = {
    "pavement": [Real("pavement")],
    "street": [Real(f"street_{number}") for number in (13, 15, 17)],
    "lab": [Real("lab")],
    "classroom": [Real("classroom")],
    "simulated_crowd": [Simulated("crowd", 20)],
    "simulated_gathering": [Simulated("gathering", 20)],
}


def rows():
    for name, sequences in SOURCES.items():
        runs = [Run(errors, (each,)) for each in sequences]
        left_out = absent(*(each.name for each in sequences if isinstance(each, Real)))
        for ahead in AHEAD:
            yield Row(f"predictions/{name}/{ahead:g}_s", runs, partial(_pooled, ahead), left_out)


def errors(sequence):
    """By horizon."""
    recording, truth = sequence.open()
    steps = Pipeline(sparse_descriptors=True).process_all(recording)
    frames = [step.results.current for step in steps if step.results.current]
    online, made = [frame.tracks for frame in frames], [frame.predictions() for frame in frames]
    return {ahead: Outcomes(online, truth, ahead).errors(made) for ahead in AHEAD}


def _pooled(ahead, results):
    return figures([each[ahead] for each in results])
