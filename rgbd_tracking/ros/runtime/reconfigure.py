"""Which parameters may change while a node runs, and why the others may not."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from fnmatch import fnmatchcase
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config, find_spec, named_group
from rgbd_tracking.tracking.algorithms import ALGORITHMS

_EVERY_NODE = "node.max_delay", "node.reliability"
_ADJUSTABLE = {
    "cloud_merger": ("display.*",),
    "person_detector": ("detector.*",),
    "tracker": (
        *("tracker.*", *(f"{name}.*" for name in ALGORITHMS)),
        *("node.path_duration", "node.publish_tf", "node.split_*", "zones.*", "outputs.*"),
    ),
    "marker_publisher": ("markers.*",),
    "dataset_publisher": ("replay.rate", "replay.loop"),
    "feature_follower": ("follow.*",),
}
"""What each node's `reconfigure` takes up, unless it is in `_FIXED`."""
_FIXED = {
    ("tracker.algorithm", "nomt.energy", "nomt.solver"): "tracking would stall while it compiles",
    ("cameras.*", "input.*", "node.camera_namespaces", "node.central"): (
        "the cameras, their clocks and the world that the tracks are in rest on it"
    ),
    ("merge.voxel_size",): "what the detector and the gallery remember was measured at that size",
    ("descriptor.*",): "new descriptors could not be compared with those that are remembered",
    ("external.*", "follow.image"): "it decides what the node subscribes to",
    ("node.out",): "the tables and their ids belong together; node.split_duration starts new files",
    ("dataset.*", "replay.input", "replay.wait_for_pipeline"): "the recording is already open",
}


def refusal(node: str, name: str, config: Config) -> str:
    """Why the node of this executable cannot change this parameter now. Empty if it can."""
    for patterns, reason in _FIXED.items():
        if _matches(name, patterns):
            return f"{name} is only read at start: {reason}"
    takers = [each for each, own in _ADJUSTABLE.items() if _matches(name, own)]
    if node not in takers and name not in _EVERY_NODE:
        if takers:
            return f"{name} has no effect in {node}: set it on {takers[0]}"
        return f"{name} is only read at start: put it in the parameter file, and start again"
    group = name.partition(".")[0]
    if group in ALGORITHMS and group != config.tracker.algorithm:
        return f"{name} has no effect, as tracker.algorithm is {config.tracker.algorithm}"
    return ""


def adjusted(node: str, config: Config, values: Mapping[str, Any]) -> Config:
    """`config` with these values by dotted name, or an InputError that says why not."""
    changes: dict[str, dict[str, Any]] = {}
    for name, value in values.items():
        if reason := refusal(node, name, config):
            raise InputError(reason)
        prefix, _, leaf = name.rpartition(".")
        changes.setdefault(prefix, {})[leaf] = find_spec(name).checked(name, value)
    zones = {
        name: named_group(f"zones.{name}", asdict(zone) | changes.pop(f"zones.{name}", {}))
        for name, zone in config.zones.items()
    }
    groups = {prefix: replace(getattr(config, prefix), **new) for prefix, new in changes.items()}
    return replace(config, **groups, zones=zones)


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)
