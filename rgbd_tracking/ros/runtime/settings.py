"""From a node's command line to a Config, and from that to declared ROS parameters.

The files are read by the code that `rgbd-tracking track --config` uses. ROS's own parser would
refuse a list such as [0, 0, 1.5], and would pass over a misspelt name in silence.
"""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import Spec
from rgbd_tracking.config.config import (
    NAMED,
    Config,
    is_ros_parameter,
    parse_assignment,
    read_ros_parameters,
    ungrouped_specs,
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


def declare(node: Node, config: Config, refusal: Callable[[str], str]) -> None:
    """Declare every parameter with its value, and with the reason if it cannot be changed.

    None is marked read-only, as ROS would then refuse a change before the node could say why.
    """
    groups = {prefix: getattr(config, prefix) for prefix in group_classes()}
    for kind in NAMED:
        groups |= {f"{kind}.{name}": group for name, group in getattr(config, kind).items()}
    declarations = [
        (name, getattr(config, name), _descriptor(spec, refusal(name)))
        for name, spec in ungrouped_specs().items()
    ]
    for prefix, group in groups.items():
        for leaf, spec in group.specs().items():
            name, value = f"{prefix}.{leaf}", _ros_value(getattr(group, leaf))
            declarations.append((name, value, _descriptor(spec, refusal(name))))
    node.declare_parameters("", declarations)


def changes(node: Node, parameters: Sequence[Any]) -> dict[str, Any]:
    """Those of a request's values that are ours and new, so that a dump can be loaded again."""
    values = {each.name: _plain(each) for each in parameters if not is_ros_parameter(each.name)}
    return {
        name: value for name, value in values.items() if value != _plain(node.get_parameter(name))
    }


def _plain(parameter: Any) -> Any:
    if parameter.value is None or parameter.type_.name.endswith("ARRAY"):
        return list(parameter.value or ())
    return parameter.value


def _ros_value(value: Any) -> Any:
    """ROS would take an empty list for one of bytes, so that is left unset."""
    return (list(value) or None) if isinstance(value, tuple) else value


def _descriptor(spec: Spec, refusal: str) -> ParameterDescriptor:
    constraints = ", ".join(spec.choices)
    if isinstance(spec.default, int | float) and not isinstance(spec.default, bool):
        constraints = f"{spec.low:g} to {spec.high:g} {spec.unit}".strip()
    return ParameterDescriptor(
        description=spec.description,
        additional_constraints="; ".join(filter(None, [constraints, refusal])),
        # `ros2 param set` sends 2 as an integer, also for a parameter that is a float.
        dynamic_typing=isinstance(spec.default, tuple | float),
    )
