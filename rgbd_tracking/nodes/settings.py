"""From a node's command line to a Config, and from that to declared ROS parameters.

The files are read by the code that `rgbd-tracking track --config` uses. ROS's own parser would
refuse a list such as [0, 0, 1.5], and would pass over a misspelt name in silence.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node
from rclpy.parameter import Parameter

from rgbd_tracking.config import (
    Config,
    is_ros_parameter,
    parse_assignment,
    read_ros_parameters,
    specs,
)
from rgbd_tracking.errors import InputError
from rgbd_tracking.parameter import Spec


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


def ros_parameters(config: Config) -> list[tuple[Parameter, Spec]]:
    """Every parameter with its value. Lists are typed, since an empty one cannot show its type."""
    values = []
    for name, spec in specs().items():
        prefix, _, leaf = name.partition(".")
        values.append((name, spec, getattr(getattr(config, prefix), leaf)))
    for camera, group in config.cameras.items():
        for leaf, spec in group.specs().items():
            values.append((f"cameras.{camera}.{leaf}", spec, getattr(group, leaf)))
    return [
        (Parameter(name, Parameter.Type.DOUBLE_ARRAY, list(value)), spec)
        if isinstance(value, tuple)
        else (Parameter(name, value=value), spec)
        for name, spec, value in values
    ]


def declare(node: Node, parameters: Sequence[tuple[Parameter, Spec]]) -> None:
    """Declare them read-only. The node must have been given them as its overrides."""
    node.declare_parameters(
        "", [(parameter.name, parameter.type_, _descriptor(spec)) for parameter, spec in parameters]
    )


def _descriptor(spec: Spec) -> ParameterDescriptor:
    constraints = ", ".join(spec.choices)
    if isinstance(spec.default, int | float) and not isinstance(spec.default, bool):
        constraints = f"{spec.low:g} to {spec.high:g} {spec.unit}".strip()
    return ParameterDescriptor(
        description=spec.description, additional_constraints=constraints, read_only=True
    )
