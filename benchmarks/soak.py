"""A million frames of passers-by through the tracker: memory and frame time, tenth by tenth."""

import argparse
import os
import time
from pathlib import Path

import numpy as np

from benchmarks.common import heading, row
from rgbd_tracking import Detections, create_tracker
from rgbd_tracking.data.descriptor_layout import BINS, BLOCKS, SLICES
from rgbd_tracking.data.detections import Descriptors

LANES, CROSSING = 4, 80


def looks(rng):
    histograms = np.zeros((SLICES, BINS), np.float32)
    for block in BLOCKS.values():
        histograms[:, block] = rng.dirichlet(np.full(block.stop - block.start, 0.3), SLICES)
    return histograms


def frames():
    """Someone new, in new clothes, enters every two seconds. There are misses and false alarms."""
    rng, lanes = np.random.default_rng(0), np.arange(LANES + 1)
    clothes, counts = np.array([looks(rng) for _ in lanes]), np.full((LANES + 1, SLICES), 60)
    for frame in range(10**9):
        steps = (frame + lanes * CROSSING // LANES) % CROSSING
        for lane in np.flatnonzero(steps == 0):
            clothes[lane] = looks(rng)
        places = np.column_stack([0.12 * steps, 1.0 * lanes]) + rng.normal(0, 0.05, (LANES + 1, 2))
        places[-1] = rng.uniform(0, 8, 2)
        seen = rng.random(LANES + 1) < [0.9] * LANES + [0.1]
        descriptors = Descriptors(clothes[seen], counts[seen].astype(np.int32))
        yield Detections.of(frame / 10, places[seen], 0.8, descriptors=descriptors)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=10**6)
    tenth, tracker, source = parser.parse_args().frames // 10, create_tracker(), frames()
    heading("frames", "resident MB", "median ms", "p99 ms", "latest id")
    for part in range(1, 11):
        seconds = np.empty(tenth)
        for index in range(tenth):
            detections, started = next(source), time.perf_counter()
            current = tracker.update(detections).current
            seconds[index] = time.perf_counter() - started
        pages = int(Path("/proc/self/statm").read_text().split()[1])
        times = (f"{1e3 * value:.2f}" for value in np.percentile(seconds, (50, 99)))
        row(part * tenth, pages * os.sysconf("SC_PAGESIZE") / 2**20, *times, current.ids.max())


if __name__ == "__main__":
    main()
