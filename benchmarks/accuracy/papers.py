"""The experiments of the Padua report, on markers, and of Greß and Posch, on spots."""

import numpy as np

from benchmarks.common import config, run
from benchmarks.rows import Row, Run
from rgbd_tracking import evaluate
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario

_SMP, _MCMCDA = {"tracker.algorithm": "smp"}, {"tracker.algorithm": "mcmcda"}
_NO_MOMENTUM = {
    "tracker.drag": 1000.0,
    "tracker.agility": 1000.0,
    "tracker.acceleration": 200.0,
    "tracker.position_noise": 0.001,
}
_MARKERS = {
    "cube/smp": _SMP,
    "two_cubes/smp": _SMP,
    "attracted_walk/smp": _SMP | _NO_MOMENTUM,
    "noisy_cube/mcmcda": _MCMCDA,
    "noisy_cube/mcmcda/best_so_far": _MCMCDA | {"mcmcda.variant": "best_so_far"},
}


def rows(seeds):
    for name, settings in _MARKERS.items():
        arguments = name.partition("/")[0], tuple((settings | seeds).items())
        yield Row(f"markers/{name}", [Run(markers, (*arguments, n)) for n in range(5)], _means)
    for targets in (50, 100, 200):
        for samples in (10, 100, 1000):
            settings = ("tracker.algorithm", "rbmcda"), ("rbmcda.samples", samples), *seeds.items()
            runs = [Run(spots, (targets, settings, seed)) for seed in range(3)]
            yield Row(f"spots/{targets}_targets/rbmcda/{samples}_samples", runs, _graph_figures)


def markers(name, settings, seed):
    scenario = create_scenario(name, seed)
    truth, frames = scenario.truth(), [capture.detections for capture in scenario]
    _, final, seconds = run(config("markers", settings), frames)
    found = evaluate(truth, final, 0.02, three_d=True)
    right = [
        evaluate(truth[i : i + 2], final[i : i + 2], 0.02, three_d=True)["GraphR"] == 100
        for i in range(len(truth) - 1)
    ]
    return {
        "tracks": len({number for tracks in final for number in tracks.ids}),
        "wrong rows %": 100 * (found["FP"] + found["IDS"]) / found.track_rows,
        "right frames %": 100 * np.mean(right),
        "seconds": seconds.sum(),
    }


def spots(targets, settings, seed):
    """The graph's nodes are the detections, as in the paper."""
    scenario = create_scenario("spots", seed, people=targets)
    frames = [capture.detections for capture in scenario]
    _, final, seconds = run(config("spots", settings), frames)
    return evaluate(scenario.origins, on_detections(frames, final), radius=1e-6), seconds.sum()


def named(frame, rows, names):
    """Those rows of a frame of detections, as labels."""
    ids = tuple(map(str, names))
    return Labels(frame.stamp, ids, frame.positions[rows], np.zeros(len(ids), bool))


def on_detections(frames, final):
    """The observed tracks, each at its detection's place."""
    return [
        named(frame, tracks.detection_indices[tracks.observed], tracks.ids[tracks.observed])
        for frame, tracks in zip(frames, final, strict=True)
    ]


def _means(results):
    return {name: np.mean([each[name] for each in results]) for name in results[0]}


def _graph_figures(results):
    scores, seconds = zip(*results, strict=True)
    found = combine(scores)
    return {"precision": found["GraphP"], "recall": found["GraphR"], "seconds": np.mean(seconds)}
