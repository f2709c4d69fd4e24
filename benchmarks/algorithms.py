"""The four algorithms on the same data, and the experiments of their papers."""

import numpy as np
from common import DATA, config, heading, real, row, run, simulated

from rgbd_tracking import evaluate
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario

ALGORITHMS = "nomt", "smp", "mcmcda", "rbmcda"
RANDOM_WALK = {
    "tracker.drag": 1000.0,
    "tracker.agility": 1000.0,
    "tracker.acceleration": 200.0,
    "tracker.position_noise": 0.001,
}


def chosen(algorithm, name="", settings=None):
    return config(name, {"tracker.algorithm": algorithm, **(settings or {})})


def comparison():
    cases = {
        "simulated lab": (simulated("lab", 100), "", {}),
        "simulated crowd of 50": (simulated("crowd", 100), "", {}),
    }
    if DATA.is_dir():
        cases |= {name: (real(name), "", {}) for name in ("classroom", "lab", "pavement")}
        cases["markers_walk"] = real("markers_walk"), "markers", {"radius": 0.02, "three_d": True}
    print("HOTA / IDF1 of the final tracks (median ms a frame)")
    heading("data", *ALGORITHMS)
    for label, ((frames, truth), name, match) in cases.items():
        cells = []
        for algorithm in ALGORITHMS:
            _, final, seconds = run(chosen(algorithm, name), frames)
            found = evaluate(truth, final, **match)
            cells.append(
                f"{found['HOTA']:.1f} / {found['IDF1']:.1f} ({1e3 * np.median(seconds):.1f})"
            )
        row(label, *cells)


def padua():
    heading(
        "scenario, 5 seeds", "algorithm", "tracks", "wrong rows, %", "right frames, %", "seconds"
    )
    for name, algorithm, settings in (
        ("cube", "smp", {}),
        ("two_cubes", "smp", {}),
        ("attracted_walk", "smp", RANDOM_WALK),
        ("noisy_cube", "mcmcda", {}),
        ("noisy_cube", "mcmcda", {"mcmcda.variant": "best_so_far"}),
    ):
        results = []
        for frames, truth in (simulated(name, seed) for seed in range(5)):
            _, final, seconds = run(chosen(algorithm, "markers", settings), frames)
            found = evaluate(truth, final, 0.02, three_d=True)
            wrong = 100 * (found["FP"] + found["IDS"]) / found.track_rows
            steps = (
                evaluate(truth[i : i + 2], final[i : i + 2], 0.02, three_d=True)["GraphR"] == 100
                for i in range(len(truth) - 1)
            )
            count = len({number for tracks in final for number in tracks.ids})
            results.append((count, wrong, 100 * np.mean(list(steps)), seconds.sum()))
        count, wrong, right, seconds = np.mean(results, axis=0)
        label = " ".join([algorithm, settings.get("mcmcda.variant", "")]).strip()
        row(name, label, count, f"{wrong:.2f}", right, f"{seconds:.2f}")


def spots():
    """The graph's nodes are the detections, as in the paper, so rows take their places."""
    heading("initial targets", "samples", "precision", "recall", "seconds")
    for targets in (50, 100, 200):
        for samples in (10, 100, 1000):
            scores, times = [], []
            for scenario in (create_scenario("spots", seed, people=targets) for seed in range(3)):
                frames = [capture.detections for capture in scenario]
                _, final, seconds = run(
                    chosen("rbmcda", "spots", {"rbmcda.samples": samples}), frames
                )
                nodes = [on_detections(*pair) for pair in zip(final, frames, strict=True)]
                scores.append(evaluate(scenario.origins, nodes, radius=1e-6))
                times.append(seconds.sum())
            found = combine(scores)
            row(
                targets,
                samples,
                *(f"{found[n] / 100:.3f}" for n in ("GraphP", "GraphR")),
                np.mean(times),
            )


def on_detections(tracks, detections):
    ids = tuple(map(str, tracks.ids[tracks.observed]))
    places = detections.positions[tracks.detection_indices[tracks.observed]]
    return Labels(tracks.stamp, ids, places, np.zeros(len(ids), bool))


if __name__ == "__main__":
    comparison()
    padua()
    spots()
