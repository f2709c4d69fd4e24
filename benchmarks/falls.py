"""Fall alerts on simulated episodes: python -m benchmarks.falls.

In each, one person is 2.5 to 5.5 m from the camera and faces any way. They go down at 3 s, stay
until 11 s, and stand again from 12 s. A third go down fast, a third slowly, and a third are down
from the start.
"""

import argparse
import cmath
from collections.abc import Iterable
from functools import partial

import numpy as np

from rgbd_tracking import Capture, Config, Pipeline
from rgbd_tracking.data.postures import CROUCHING, LYING, SITTING, STANDING
from rgbd_tracking.simulation.furniture import sofa
from rgbd_tracking.simulation.home import Cast, Home, Keyframe, KeyframedPerson
from rgbd_tracking.simulation.poses import random_pose
from rgbd_tracking.simulation.rendered import stamp_at
from rgbd_tracking.simulation.shapes import BOX, placed, solid

POSTURE_OF = {
    "fall": LYING,
    "bed": LYING,
    "sofa": LYING,
    "sitting on the floor": SITTING,
    "crouching": CROUCHING,
}
DURATION, DOWN, RISES, UP = 15.0, 3.0, 11.0, 12.0
_DESCENTS = 0.6, 2.5, None
"""Seconds. None: down from the start."""
_IN_TIME = 6.0


def episode(kind: str, seed: int) -> Home:
    cast = partial(_cast, kind, _DESCENTS[seed % len(_DESCENTS)])
    return Home(seed, duration=DURATION, rate=5.0, size=(320, 240), cast=cast)


def alerts_of(captures: Iterable[Capture], config: Config | None = None) -> list[tuple[float, str]]:
    """Each alert, after its seconds from the start of a simulation."""
    pipeline = Pipeline(config, sparse_descriptors=True)
    raised = (alert for capture in captures for alert in pipeline.process(capture).results.alerts)
    return [(alert.stamp - stamp_at(0.0), alert.alert) for alert in raised]


def _cast(kind: str, descent: float | None, rng: np.random.Generator) -> Cast:
    place = cmath.rect(rng.uniform(2.5, 5.5), rng.uniform(-0.25, 0.25))
    heading, upright = rng.uniform(-np.pi, np.pi), random_pose(rng, STANDING)
    lift, furniture = 0.0, []
    if kind == "bed":
        lift = rng.uniform(0.4, 0.65)
        furniture = [solid(BOX, (0.25, 0, lift / 2), (2.0, 0.95, lift), (225, 225, 230))]
    elif kind == "sofa":
        lift, furniture = 0.44, [placed(np.concatenate(sofa(rng)), 0.15 - 0.1j, 0.0)]
    beside = place + cmath.rect(0.85, heading + (np.pi / 2 if furniture else 0))
    low = random_pose(rng, POSTURE_OF[kind], on_floor=True)
    script = [(RISES, place, low, lift), (UP, beside, upright, 0.0)]
    if descent:
        start = [(0.0, beside + 0.5, upright, 0.0), (DOWN - descent, beside, upright, 0.0)]
        script = [*start, (DOWN, place, low, lift), *script]
    else:
        script = [(0.0, place, low, lift), *script]
    keyframes = [Keyframe(seconds / DURATION, *rest) for seconds, *rest in script]
    colours = tuple(map(tuple, rng.integers(30, 220, (2, 3))))
    person = KeyframedPerson(keyframes, heading, rng.uniform(1.55, 1.9), colours)
    return [person], [placed(each, place, heading) for each in furniture]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--falls", type=int, default=51, help="episodes with a fall")
    parser.add_argument("--others", type=int, default=15, help="episodes of each other kind")
    arguments = parser.parse_args()
    for kind in POSTURE_OF:
        seeds = range(arguments.falls if kind == "fall" else arguments.others)
        alerted = in_time = repeated = recovered = 0
        for seed in seeds:
            alerts = alerts_of(episode(kind, seed))
            times = [time for time, alert in alerts if alert == "fallen"]
            down = DOWN if _DESCENTS[seed % len(_DESCENTS)] else 0.0
            alerted, repeated = alerted + bool(times), repeated + (len(times) > 1)
            in_time += bool(times) and times[0] - down <= _IN_TIME
            recovered += any(time > RISES and alert == "recovered" for time, alert in alerts)
        print(
            f"{kind}: {alerted} of {len(seeds)} alerted, {in_time} within {_IN_TIME:g} s, "
            f"{repeated} more than once, {recovered} recovered",
            flush=True,
        )


if __name__ == "__main__":
    main()
