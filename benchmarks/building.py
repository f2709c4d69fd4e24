"""Hosts that send people to a centre: `building.py [accuracy] [outage] [load]`, by default all.

The last two need root, iproute2 and `make build`.
"""

import sys

import building_load
import building_outage
import numpy as np
from common import heading, row
from support.building import Run, Stages, each_alone, sent, tracked

from rgbd_tracking import evaluate
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario

SEEDS = range(5)


def troubled(name, frames, rng):
    """Its clock is up to 0.2 s off, it takes 20 to 150 ms, and one message in twenty is lost."""
    work, transit = rng.uniform(0.02, 0.15), rng.exponential(0.005, len(frames))
    messages = sent(name, frames, work=work, transit=transit, clock=rng.uniform(-0.2, 0.2))
    return [each for each in messages if rng.random() > 0.05]


def accuracy():
    """Without ROS: the real stages and bytes, over a simulated network."""
    ways = {"merging clouds": [], "sending people": [], "sending people, troubled": []}
    for seed in SEEDS:
        hall, together = create_scenario("hall", seed, rate=10.0, size=(400, 300)), Stages()
        captures, rng = list(hall), np.random.default_rng(seed)
        alone = list(enumerate(each_alone(captures)))
        inputs = (
            [together(capture.stamp, capture.frames) for capture in captures],
            Run(*(sent(str(number), frames) for number, frames in alone)).fused,
            Run(*(troubled(str(number), frames, rng) for number, frames in alone)).fused,
        )
        for scores, frames in zip(ways.values(), inputs, strict=True):
            scores.append([evaluate(hall.truth(), tracks) for tracks in tracked(frames)])
    heading("hall", "IDF1", "MOTA", "online IDF1", "IDF1 by seed")
    for way, scores in ways.items():
        online, final = map(combine, zip(*scores, strict=True))
        each = ", ".join(f"{pair[1]['IDF1']:.1f}" for pair in scores)
        row(way, final["IDF1"], final["MOTA"], online["IDF1"], each)


PARTS = {"accuracy": accuracy, "outage": building_outage.main, "load": building_load.main}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= PARTS.keys():
        sys.exit(__doc__)
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
