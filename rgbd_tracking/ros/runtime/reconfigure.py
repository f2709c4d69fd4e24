"""Declares a Config as ROS parameters, and decides which of them may change while a node runs."""

from fnmatch import fnmatchcase
from operator import attrgetter
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import (
    NAMED,
    Config,
    checked_value,
    find_spec,
    is_ros_parameter,
    parse_assignment,
    specs,
)
from rgbd_tracking.tracking.algorithms import ALGORITHMS

_EVERY_NODE = "node.max_delay", "node.reliability"
_DYNAMIC = {
    "cloud_merger": ("display.*",),
    "person_detector": ("detector.*",),
    "tracker": (
        *("tracker.*", *(f"{name}.*" for name in ALGORITHMS)),
        *("node.path_duration", "node.publish_tf", "node.split_*", "zones.*", "outputs.*"),
        "not_people.*",
    ),
    "marker_publisher": ("markers.*",),
    "dataset_publisher": ("replay.rate", "replay.loop"),
    "feature_follower": ("follow.*",),
}
"""What each node's `reconfigure` applies, unless it is in `_STATIC`."""
_STATIC = {
    ("tracker.algorithm", "nomt.energy", "nomt.solver"): "tracking would stall while it compiles",
    ("cameras.*", "input.*", "node.camera_namespaces", "node.central"): (
        "the cameras, their clocks and the tracks' world frame depend on it"
    ),
    ("merge.voxel_size",): "what the detector and the gallery remember was measured at that size",
    ("descriptor.*",): "new descriptors could not be compared with those that are remembered",
    ("external.*", "lasers.*", "detectors.*", "follow.image"): (
        "it decides what the node subscribes to"
    ),
    ("node.out",): "the tables and their ids belong together; node.split_duration starts new files",
    ("dataset.*", "replay.input", "replay.wait_for_pipeline"): "the recording is already open",
}


def declare_missing(node: Node, executable: str, config: Config) -> None:
    """Declare the parameters that the node lacks, each with the reason if it cannot be changed.

    None is marked read-only, as ROS would then refuse a change before the node could say why.
    """
    for name, value in _values(config).items():
        if not node.has_parameter(name):
            descriptor = _descriptor(name, _refusal(executable, name, config))
            # ROS would take an empty list for one of bytes, so that is left unset.
            value = (list(value) or None) if isinstance(value, tuple) else value
            node.declare_parameter(name, value, descriptor)


def undeclare_changed(node: Node, before: Config, after: Config) -> None:
    """Remove the parameters that are gone or have another value, for `declare_missing`."""
    values = _values(after)
    for name, value in _values(before).items():
        # An unset number is NaN, which is not equal to itself.
        if repr(values.get(name)) != repr(value) and node.has_parameter(name):
            node.undeclare_parameter(name)


def requested_changes(node: Node, config: Config, parameters: list[Parameter]) -> dict[str, Any]:
    """The checked values that differ from `config`'s, so that a node's own dump can be loaded.

    A list that came as text is parsed, and replaced in `parameters` for ROS to store.
    """
    present, changes = _values(config), {}
    for index, parameter in enumerate(parameters):
        name, value = parameter.name, parameter.value
        if is_ros_parameter(name) and node.has_parameter(name):
            continue
        spec = find_spec(name)
        if isinstance(spec.default, tuple) and isinstance(value, str):
            # `ros2 param` sends text for a list of whole and decimal numbers, and for an unset one.
            value = () if value == "None" else spec.checked(*parse_assignment(f"{name}={value}"))
            parameters[index] = Parameter(name, Parameter.Type.DOUBLE_ARRAY, list(value))
        elif isinstance(spec.default, tuple) and value is None:
            value = ()
        if (value := checked_value(name, value)) != present.get(name):
            changes[name] = value
    return changes


def changed_config(executable: str, config: Config, changes: dict[str, Any]) -> Config:
    """`config` with these values by dotted name, or an InputError that says why not."""
    for name in changes:
        if reason := _refusal(executable, name, config):
            raise InputError(reason)
    return Config.load(overrides=_values(config) | changes)


def _values(config: Config) -> dict[str, Any]:
    values = {name: attrgetter(name)(config) for name in specs()}
    for kind in NAMED:
        for name, group in getattr(config, kind).items():
            values |= {f"{kind}.{name}.{leaf}": getattr(group, leaf) for leaf in group.specs()}
    return values


def _refusal(executable: str, name: str, config: Config) -> str:
    """Why this executable's node cannot change this parameter now. Empty if it can."""
    for patterns, reason in _STATIC.items():
        if _matches(name, patterns):
            return f"{name} is only read at start: {reason}"
    users = [each for each, patterns in _DYNAMIC.items() if _matches(name, patterns)]
    if executable not in users and name not in _EVERY_NODE:
        if users:
            return f"{name} has no effect in {executable}: set it on {users[0]}"
        return f"{name} is only read at start: put it in the parameter file, and start again"
    group = name.partition(".")[0]
    if group in ALGORITHMS and group != config.tracker.algorithm:
        return f"{name} has no effect, as tracker.algorithm is {config.tracker.algorithm}"
    return ""


def _matches(name: str, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name, pattern) for pattern in patterns)


def _descriptor(name: str, refusal: str) -> ParameterDescriptor:
    spec = find_spec(name)
    constraints = ", ".join(spec.choices)
    if isinstance(spec.default, int | float) and not isinstance(spec.default, bool):
        constraints = f"{spec.low:g} to {spec.high:g} {spec.unit}".strip()
    return ParameterDescriptor(
        description=spec.description,
        additional_constraints="; ".join(filter(None, [constraints, refusal])),
        # `ros2 param set` sends 2 as an integer, also for a parameter that is a float.
        dynamic_typing=isinstance(spec.default, tuple | float),
    )
