"""Real scans of a laser alone, and a simulated laser beside a camera."""

from dataclasses import replace
from functools import partial

from benchmarks.accuracy.counting import count, frames_of
from benchmarks.accuracy.scenes import tracked
from benchmarks.common import DATA, absent
from benchmarks.rows import Row, Run
from rgbd_tracking import Pipeline, evaluate
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario

_RECORDINGS = "walk_1", "walk_2", "walk_6", "nobody_left"
_SEEDS = range(100, 105)
_LEFT_OUT = {"circling": {}, "circling_laser_alone": {"frames": ()}}


def rows():
    for name in _RECORDINGS:
        yield Row(f"lasers/{name}", [Run(recording, (name,))], left_out=absent(f"scans/{name}"))
    for name in _LEFT_OUT:
        yield Row(f"lasers/{name}", [Run(circling, (seed,), name) for seed in _SEEDS], _combined)


def recording(name):
    """Only one person is labelled, so tracks can be called false only where there is nobody."""
    folder = DATA / "scans" / name
    with tracked(folder) as (out, _):
        counts = count(frames_of(folder / "truth.csv"), frames_of(out / "tracks.csv"))
    figures = ("found", "people") if counts["people"] else ("false", "frames")
    return {figure: counts[figure] for figure in figures}


def circling(seed, variants):
    """The scores of the final and of the online tracks, for each variant."""
    scenario = create_scenario("circling", seed, size=(320, 240))
    captures, score, results = list(scenario), partial(evaluate, scenario.truth()), []
    for variant in variants:
        pipeline = Pipeline(sparse_descriptors=True)
        updates = [pipeline.process(replace(c, **_LEFT_OUT[variant])).update for c in captures]
        final = [*(frame for each in updates for frame in each.final), *pipeline.flush()]
        results.append((score(final), score([each.current for each in updates])))
    return results


def _combined(results):
    final, online = (combine(list(each)) for each in zip(*results, strict=True))
    people = sum(each.truth_rows for each, _ in results)
    counts = {"found": people - final["FN"], "people": people, "false": final["FP"]}
    return {"IDF1": final["IDF1"], "MOTA": final["MOTA"], "online IDF1": online["IDF1"], **counts}
