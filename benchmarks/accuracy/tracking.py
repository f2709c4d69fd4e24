"""Trackers on shared detections: ours beside its peers, the four algorithms, and ablations."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from benchmarks.common import Real, Result, Simulated, absent, config, run
from benchmarks.rows import Row, Run
from rgbd_tracking import Detections, Pipeline, evaluate
from rgbd_tracking.evaluation.metrics import combine

METRICS = "HOTA", "IDF1", "MOTA"

_SEQUENCES = {
    "classroom": [Real("classroom")],
    "lab": [Real("lab")],
    "street": [Real(f"street_{number}") for number in (13, 15, 17)],
    "pavement": [Real("pavement")],
    "markers_walk": [Real("markers_walk")],
    "simulated_labs": [Simulated("lab", seed) for seed in range(100, 105)],
    "simulated_halls": [Simulated("hall", seed) for seed in range(100, 105)],
    "simulated_milling": [Simulated("milling", seed) for seed in range(100, 105)],
    "simulated_lab": [Simulated("lab", 100)],
    "simulated_crowd": [Simulated("crowd", 100)],
    "simulated_uniform": [Simulated("uniform", seed, 7.5) for seed in range(300, 308)],
    "simulated_dusk": [Simulated("dusk", seed, 7.5) for seed in range(308, 312)],
}
_CONFIGS = {"street": "outdoor_lidar", "markers_walk": "markers"}
_MATCHING = {"markers": {"radius": 0.02, "three_d": True}}
_ABLATIONS = {
    "window_1s": {"tracker.window": 1.0},
    "no_colour": {"descriptor.colour": False},
    "no_light_correction": {"descriptor.steady_light": False},
    "no_body_measures": {"descriptor.body": False},
    "no_fpfh": {"descriptor.fpfh": False},
    "no_reidentification": {"tracker.memory": 0.0},
    "no_learning": {"tracker.learning": False},
}


class Variant(NamedTuple):
    settings: tuple = ()
    """Pairs of a parameter's name and value."""
    peer: str = ""
    positions_only: bool = False
    """With no appearance, size, posture or knowledge of what is hidden, as the peers are."""

    @property
    def describes(self):
        return any(name.startswith("descriptor.") for name, _ in self.settings)


class Outcome(NamedTuple):
    online: object
    final: object
    seconds: np.ndarray


def rows(seeds):
    for data in (
        *("classroom", "lab", "street", "pavement"),
        *("simulated_labs", "simulated_halls", "simulated_milling", "simulated_crowd"),
    ):
        yield _row(f"peers/{data}/ours", Variant())
        yield _row(f"peers/{data}/positions_only", Variant(positions_only=True))
        for peer in ("norfair", "stone_soup"):
            yield _row(f"peers/{data}/{peer}", Variant(peer=peer), _better_tuning)
    for data in "classroom", "lab", "pavement", "markers_walk", "simulated_lab", "simulated_crowd":
        yield _row(f"trackers/{data}/nomt", Variant(), _timed)
        for algorithm in ("smp", "mcmcda", "rbmcda"):
            settings = ("tracker.algorithm", algorithm), *seeds.items()
            yield _row(f"trackers/{data}/{algorithm}", Variant(settings), _timed)
    for data in ("classroom", "lab", "pavement", "simulated_uniform", "simulated_dusk"):
        for name, settings in {"defaults": {}, **_ABLATIONS}.items():
            variant = Variant(tuple(settings.items()))
            yield _row(f"ablations/{data}/{name}", variant, partial(_figures, online=False))


def _figures(outcomes, online=True):
    final, at_once = (combine(getattr(o, kind) for o in outcomes) for kind in ("final", "online"))
    figures = {name: final[name] for name in METRICS}
    return figures | {f"online {name}": at_once[name] for name in METRICS if online}


def _timed(outcomes):
    seconds = np.concatenate([outcome.seconds for outcome in outcomes])
    return _figures(outcomes) | ({"ms": 1e3 * np.median(seconds)} if len(seconds) else {})


def _better_tuning(outcomes):
    best = max(map(combine, zip(*outcomes, strict=True)), key=lambda scores: scores["HOTA"])
    return {f"online {name}": best[name] for name in METRICS}


def _row(name, variant, figures=_figures):
    data = name.split("/")[1]
    sequences = _SEQUENCES[data]
    runs = [Run(track_each, (each, _CONFIGS.get(data, "")), variant) for each in sequences]
    return Row(name, runs, figures, absent(*(s.name for s in sequences if isinstance(s, Real))))


def track_each(sequence, config_name, variants):
    """An Outcome for each of our variants, and each tuning's scores for a peer."""
    recording, truth = sequence.open()
    frames, results = _detect(recording, config_name, [v for v in variants if v.describes])

    def scores(tracks):
        return evaluate(truth, tracks, **_MATCHING.get(config_name, {}))

    def outcome(variant):
        if variant.peer:
            from benchmarks import peers

            return [scores(run(peer, frames).online) for peer in peers.tuned(variant.peer, frames)]
        if variant not in results:
            given = map(_positions, frames) if variant.positions_only else frames
            results[variant] = run(config(config_name, variant.settings), given)
        online, final, seconds = results[variant]
        return Outcome(scores(online), scores(final), seconds)

    return list(map(outcome, variants))


def _detect(recording, config_name, describing):
    """The detections, and the Result of each variant that needs the images to describe them."""
    first, frames = Pipeline(config(config_name)), []
    others = {each: (Pipeline(config(config_name, each.settings)), []) for each in describing}
    for capture in recording:
        frames.append(first.process(capture).detections)
        bare = replace(capture, detections=replace(frames[-1], descriptors=None))
        for pipeline, updates in others.values():
            updates.append(pipeline.process(bare).update)
    return frames, {each: Result.of(updates, p.flush()) for each, (p, updates) in others.items()}


def _positions(found):
    return Detections.of(found.stamp, found.positions, found.scores)
