"""The thesis's Table 6.1 on simulated scenes, and what each part of the default contributes."""

from common import DATA, config, detections_of, heading, real, row, run, simulated

from rgbd_tracking import evaluate
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario

SEEDS = range(100, 103)
CHANGES = {
    "defaults": {},
    "window 1 s": {"tracker.window": 1.0},
    "window 0.3 s": {"tracker.window": 0.3},
    "no colour": {"descriptor.colour": False},
    "no FPFH": {"descriptor.fpfh": False},
    "no re-identification": {"tracker.memory": 0.0},
}


def scores(sequences, settings):
    ours = config(settings=settings)
    return combine(evaluate(truth, run(ours, frames)[1]) for frames, truth in sequences)


def energies():
    names = "MOTA", "IDF1", "IDS", "FP", "FN", "FM"
    heading("simulated scene", "energy", *names)
    for name in ("lab", "hall"):
        sequences = [simulated(name, seed, rate=5.0, labelled=True) for seed in SEEDS]
        for energy in ("choi", "occlusion", "likelihood"):
            found = scores(sequences, {"nomt.energy": energy})
            row(name, energy, *(found[metric] for metric in names))


def contributions():
    names = ["classroom", "lab", "pavement"] if DATA.is_dir() else []
    milling = create_scenario("milling", SEEDS[0])
    print("\nHOTA / IDF1 of the final tracks")
    heading("change", *names, "simulated milling")
    for label, settings in CHANGES.items():
        sequences = [real(name, settings) for name in names]
        sequences.append((detections_of(milling, settings), milling.truth()))
        found = (scores([sequence], settings) for sequence in sequences)
        row(label, *(f"{each['HOTA']:.1f} / {each['IDF1']:.1f}" for each in found))


if __name__ == "__main__":
    energies()
    contributions()
