"""Hosts that send people to a centre: the real stages and bytes, over a simulated network."""

import numpy as np
from support import building

from benchmarks.rows import Row, Run
from rgbd_tracking import evaluate
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario


def rows():
    for way in ("clouds", "people", "people_troubled"):
        yield Row(f"building/{way}", [Run(track_hall, (seed,), way) for seed in range(5)], _figures)


def track_hall(seed, ways):
    """The online and the final scores of each way."""
    hall, together = create_scenario("hall", seed, rate=10.0, size=(400, 300)), building.Stages()
    captures, rng = list(hall), np.random.default_rng(seed)
    hosts = [(str(number), frames) for number, frames in enumerate(building.each_alone(captures))]
    inputs = {
        "clouds": lambda: [together(capture.stamp, capture.frames) for capture in captures],
        "people": lambda: building.Run(*(building.sent(*host) for host in hosts)).fused,
        "people_troubled": lambda: building.Run(*(_troubled(*host, rng) for host in hosts)).fused,
    }
    return [
        [evaluate(hall.truth(), tracks) for tracks in building.tracked(inputs[way]())]
        for way in ways
    ]


def _troubled(name, frames, rng):
    """Its clock is up to 0.2 s off, it takes 20 to 150 ms, and one message in twenty is lost."""
    work, transit = rng.uniform(0.02, 0.15), rng.exponential(0.005, len(frames))
    messages = building.sent(name, frames, work=work, transit=transit, clock=rng.uniform(-0.2, 0.2))
    return [each for each in messages if rng.random() > 0.05]


def _figures(results):
    online, final = map(combine, zip(*results, strict=True))
    return {"IDF1": final["IDF1"], "MOTA": final["MOTA"], "online IDF1": online["IDF1"]}
