"""From a node's command line to a Config, and from that to declared ROS parameters.

The files are read by the code that `rgbd-tracking track --config` uses. ROS's own parser would
refuse a list such as [0, 0, 1.5], and would pass over a misspelt name in silence.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import Spec
from rgbd_tracking.config.config import (
    Config,
    is_ros_parameter,
    parse_assignment,
    read_ros_parameters,
)
from rgbd_tracking.config.config import groups as group_classes


def read_arguments(argv: Sequence[str]) -> tuple[Config, list[str]]:
    """The configuration that --params-file and -p give, and the arguments that are left for ROS."""
    values: dict[str, Any] = {}
    files: list[Path] = []
    rest: list[str] = []
    words = iter(argv)
    for word in words:
        if word == "--params-file":
            files.append(Path(_operand(word, words)))
            for name, value in read_ros_parameters(files[-1]).items():
                rest += ["-p", f"{name}:={value}"]
        elif word in ("-p", "--param"):
            rule = _operand(word, words)
            name, _, value = rule.partition(":=")
            name = name.rpartition(":")[2]
            if is_ros_parameter(name):
                rest += [word, rule]
            else:
                values.update([parse_assignment(f"{name}={value}")])
        else:
            rest.append(word)
    return Config.load(files, values), rest


def _operand(option: str, words: Iterator[str]) -> str:
    operand = next(words, None)
    if operand is None:
        raise InputError(f"{option} needs a value")
    return operand


def declare(node: Node, config: Config) -> None:
    """Declare every parameter with its value, read-only."""
    groups = {prefix: getattr(config, prefix) for prefix in group_classes()}
    groups |= {f"cameras.{name}": camera for name, camera in config.cameras.items()}
    node.declare_parameters(
        "",
        [
            (f"{prefix}.{name}", _ros_value(getattr(group, name)), _descriptor(spec))
            for prefix, group in groups.items()
            for name, spec in group.specs().items()
        ],
    )


def _ros_value(value: Any) -> Any:
    """ROS would take an empty list for one of bytes, so that is left unset."""
    return (list(value) or None) if isinstance(value, tuple) else value


def _descriptor(spec: Spec) -> ParameterDescriptor:
    constraints = ", ".join(spec.choices)
    if isinstance(spec.default, int | float) and not isinstance(spec.default, bool):
        constraints = f"{spec.low:g} to {spec.high:g} {spec.unit}".strip()
    return ParameterDescriptor(
        description=spec.description,
        additional_constraints=constraints,
        read_only=True,
        dynamic_typing=isinstance(spec.default, tuple),
    )
