"""Scripted detections for testing trackers."""

import numpy as np

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.pipeline import create_tracker


def line(start, velocity, during=((-np.inf, np.inf),)):
    """Someone who walks straight, and is detected in the half-open intervals `during`."""

    def position(time):
        if any(begin - 1e-9 <= time < end - 1e-9 for begin, end in during):
            return np.add(start, np.multiply(velocity, time))
        return None

    return position


def frames_of(walkers, seconds, rate=10.0, noise=0.03, score=0.9, seed=0):
    """Detections in the order of `walkers`, each a function from time to a position or None."""
    rng = np.random.default_rng(seed)
    frames = []
    for stamp in np.arange(round(seconds * rate)) / rate:
        places = np.array([place for walker in walkers if (place := walker(stamp)) is not None])
        frames.append(Detections.of(stamp, places + rng.normal(0, noise, places.shape), score))
    return frames


def track(frames, overrides=None):
    """The online frames, the final frames and the counters."""
    tracker = create_tracker(Config.load(overrides=overrides))
    updates = [tracker.update(frame) for frame in frames]
    final = [tracks for update in updates for tracks in update.final] + list(tracker.flush())
    online = [update.current for update in updates if update.current is not None]
    return online, final, tracker.counters


def all_ids(frames):
    return {int(number) for tracks in frames for number in tracks.ids}


def ids_along(walker, frames, radius=0.25):
    """The ids found at the walker's place over time, with repeats left out."""
    found = []
    for tracks in frames:
        if (place := walker(tracks.stamp)) is not None and len(tracks):
            distances = np.linalg.norm(tracks.positions[:, : len(place)] - place, axis=1)
            nearest = int(tracks.ids[distances.argmin()])
            if distances.min() < radius and found[-1:] != [nearest]:
                found.append(nearest)
    return found
