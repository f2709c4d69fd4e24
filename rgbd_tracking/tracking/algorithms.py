"""The tracking algorithms, by name."""

import importlib
from collections import Counter
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.tracking.tracker import Tracker

ALGORITHMS = {
    "nomt": "rgbd_tracking.tracking.nomt.tracker:NomtTracker",
    "smp": "rgbd_tracking.tracking.smp.tracker:SmpTracker",
    "mcmcda": "rgbd_tracking.tracking.mcmcda.tracker:McmcdaTracker",
    "rbmcda": "rgbd_tracking.tracking.rbmcda.tracker:RbmcdaTracker",
}
"""Each is built from the `tracker` parameters and the group that bears its name."""
_COUNTER_WARNINGS = {
    "frames_too_late": "frames came after the window had passed them, and were dropped",
    "frames_from_the_future": "frames had a stamp far ahead of the next frame's, and were dropped",
    "clock_resets": "times, the stamps jumped back and tracking started afresh",
    "tracks_too_fast": "times, a target outran tracker.max_speed and was given a new id; raise "
    "that limit if targets are really so fast",
    "inexact_components": "groups of targets were too entangled for exact inference, and were "
    "solved approximately; see nomt.max_clique_states",
}


def tracker_class(name: str) -> Any:
    """The class that a value of `tracker.algorithm` names."""
    module, _, attribute = ALGORITHMS.get(name, name).partition(":")
    if not (module and attribute):
        options = ", ".join(ALGORITHMS)
        raise InputError(
            f"parameter tracker.algorithm must be one of {options} or package.module:Class, "
            f"not {name!r}"
        )
    try:
        found = getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError, TypeError) as error:
        raise InputError(f"parameter tracker.algorithm: cannot load {name}: {error}") from error
    if not (isinstance(found, type) and issubclass(found, Tracker)):
        raise InputError(f"parameter tracker.algorithm: {name} is not a subclass of Tracker")
    return found


def counter_warnings(counters: Counter[str]) -> list[str]:
    """A sentence for each of a tracker's counters that the user should know of."""
    return [
        f"{counters[name]} {text}" for name, text in _COUNTER_WARNINGS.items() if counters[name]
    ]
