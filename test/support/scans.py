"""Scans of a flat world of walls and round posts, computed apart from the simulator's laser."""

from dataclasses import replace

import numpy as np
from support.mounts import moved

from rgbd_tracking import Capture, Config, Pipeline
from rgbd_tracking.data.scans import Scan
from rgbd_tracking.simulation.rendered import EPOCH

RATE, BEAMS = 10.0, 540
ROOM = 6.0, 4.5
"""Half its length and width."""
TABLE = [(complex(x, y), 0.045) for x in (1.6, 2.0, 2.9) for y in (2.6, 3.0)]
"""Posts as thick and as close together as legs."""


def legs(place, velocity=0j, time=0.0):
    """Two posts, which swing along the way if there is a `velocity`."""
    ahead = velocity / abs(velocity) if velocity else 1
    swing = 0.22 * min(abs(velocity), 1) * np.sin(2 * np.pi * time)
    return [(place + side * ahead * (swing + 0.1j), 0.06) for side in (1, -1)]


def walker(start, velocity, stops=np.inf):
    """A function of time that gives the place and the legs."""

    def at(time):
        place = start + velocity * min(time, stops)
        return place, legs(place, velocity * (time < stops), time)

    return at


def scan_of(posts, pose, time, beams=BEAMS, name="laser"):
    """Among walls and a floor. The posts are upright and endless."""
    step = 2 * np.pi / beams
    angles = -np.pi + step * np.arange(beams)
    x, y, z = pose[:3, :2] @ (np.cos(angles), np.sin(angles)) + 1e-12
    ranges = np.minimum(
        *((h - np.sign(d) * o) / abs(d) for h, d, o in zip(ROOM, (x, y), pose[:, 3], strict=False))
    )
    ranges = np.where(z < -1e-6, np.minimum(ranges, pose[2, 3] / abs(z)), ranges)
    level = np.hypot(x, y)
    for centre, radius in posts:
        seen = (centre - complex(*pose[:2, 3])) * level / (x + 1j * y)
        is_hit = (abs(seen.imag) < radius) & (seen.real > 0)
        near = (seen.real - np.sqrt((radius**2 - seen.imag**2).clip(0))) / level
        ranges = np.where(is_hit, np.minimum(ranges, near), ranges)
    noise = np.random.default_rng(round(time * 1000)).normal(0, 0.008, beams)
    return Scan(name, EPOCH + time, pose, -np.pi, step, (ranges + noise).astype(np.float32))


def scans(walkers=(), seconds=4.0, pose_at=lambda time: moved(z=0.3), fixed=TABLE, **options):
    return [
        scan_of(
            [*fixed, *(leg for each in walkers for leg in each(t)[1])], pose_at(t), t, **options
        )
        for t in (np.arange(round(seconds * RATE)) / RATE).tolist()
    ]


def without_pose(found):
    return [replace(scan, pose=np.eye(4)) for scan in found]


def tracked(captures, config=None):
    """The final frames of captures or of scans, and the pipeline."""
    pipeline = Pipeline(config or Config())
    captures = [Capture(c.stamp, scans=(c,)) if isinstance(c, Scan) else c for c in captures]
    final = [frame for each in captures for frame in pipeline.process(each).update.final]
    return [*final, *pipeline.flush()], pipeline


def ids_in(frames):
    return {each for frame in frames for each in frame.ids.tolist()}


def share_near(frames, person, radius=0.25):
    """Of the frames, those with a track near where a `walker` is."""
    gaps = [abs(f.positions[:, :2] @ (1, 1j) - person(f.stamp - EPOCH)[0]) for f in frames]
    return np.mean([each.min(initial=np.inf) < radius for each in gaps])
