"""Our figures beside Norfair's and Stone Soup's, on the same detections."""

import numpy as np
from common import DATA, config, heading, real, row, run, simulated
from peers import NorfairPeer, StoneSoupPeer, Tuning

from rgbd_tracking import evaluate
from rgbd_tracking.evaluation.metrics import combine

# The best of a grid search on the street and on the pavement. Each peer gets its better one.
NORFAIR = Tuning(0.8, 1.0, 0.4, 1, 15, 1), Tuning(0.4, 0.5, 0.02, 1, 30, 8)
STONE_SOUP = Tuning(0.8, 3.5, 0.1, 1, 15, 1), Tuning(0.6, 3.5, 0.05, 2, 25, 12)
SEEDS = range(100, 105)


def compare(label, sequences, ours=""):
    def scores(create):
        runs = [(truth, run(create(frames), frames)) for frames, truth in sequences]
        return [combine(evaluate(truth, found[i]) for truth, found in runs) for i in (0, 1)]

    def best(create, tunings):
        tried = (scores(lambda frames, t=tuning: create(t, frames))[0] for tuning in tunings)
        return max(tried, key=lambda found: found["HOTA"])

    def period(frames):
        return float(np.median(np.diff([frame.stamp for frame in frames])))

    online, final = scores(lambda frames: config(ours))
    norfair = best(lambda tuning, frames: NorfairPeer(tuning), NORFAIR)
    soup = best(lambda tuning, frames: StoneSoupPeer(tuning, period(frames)), STONE_SOUP)
    cells = (
        " / ".join(f"{found[name]:.1f}" for name in ("HOTA", "IDF1", "MOTA"))
        for found in (final, online, norfair, soup)
    )
    row(label, *cells)


def main():
    print("HOTA / IDF1 / MOTA")
    heading("data", "ours, final", "ours, online", "Norfair", "Stone Soup")
    if DATA.is_dir():
        compare("classroom", [real("classroom")])
        compare("lab", [real("lab")])
        compare("street", [real(f"street_{n}") for n in (13, 15, 17)], "outdoor_lidar")
        compare("pavement", [real("pavement")])
    for name in ("lab", "hall", "milling"):
        compare(f"simulated {name}, 5 seeds", [simulated(name, seed) for seed in SEEDS])
    compare("simulated crowd of 50", [simulated("crowd", SEEDS[0])])


if __name__ == "__main__":
    main()
