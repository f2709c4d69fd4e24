"""All parameters together, and the ROS 2 parameter files that set them."""

import difflib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any

from rgbd_tracking.appearance.parameters import DescriptorParameters
from rgbd_tracking.base.documents import parse_yaml, read_yaml
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.limits import MAX_AUXILIARY, MAX_CAMERAS, MAX_TEXT_LENGTH, MAX_ZONES
from rgbd_tracking.base.parameter import ParameterGroup, Spec, parameter
from rgbd_tracking.base.text import has_legacy_bytes, quoted, shortened
from rgbd_tracking.config.dataset_parameters import DatasetParameters
from rgbd_tracking.config.event_parameters import EventParameters, MqttParameters, WebhookParameters
from rgbd_tracking.config.node_parameters import (
    DisplayParameters,
    MarkerParameters,
    NodeParameters,
    OutputParameters,
    ReplayParameters,
)
from rgbd_tracking.config.number_lists import check_number_list
from rgbd_tracking.config.web_parameters import WebParameters
from rgbd_tracking.following.parameters import FollowParameters
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.sensor_parameters import AddedDetectorParameters, LaserParameters
from rgbd_tracking.merging.parameters import MergeParameters
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.perception.image.parameters import VisionParameters
from rgbd_tracking.sensors.external.parameters import ExternalParameters
from rgbd_tracking.sensors.parameters import InputParameters
from rgbd_tracking.sensors.usb.parameters import UsbParameters
from rgbd_tracking.social.parameters import AlertParameters, ZoneParameters, describe_empty_zone
from rgbd_tracking.tracking.mcmcda.parameters import McmcdaParameters
from rgbd_tracking.tracking.nomt.parameters import NomtParameters
from rgbd_tracking.tracking.not_people_parameters import NotPeopleParameters
from rgbd_tracking.tracking.parameters import TrackerParameters
from rgbd_tracking.tracking.rbmcda.parameters import RbmcdaParameters
from rgbd_tracking.tracking.smp.parameters import SmpParameters

NAMED: dict[str, type[ParameterGroup]] = {
    "cameras": CameraParameters,
    "lasers": LaserParameters,
    "detectors": AddedDetectorParameters,
    "zones": ZoneParameters,
}
"""The groups of which there is one for each name that the user gives, as in cameras.NAME.pose."""

_MOST_NAMED = dict.fromkeys(NAMED, MAX_AUXILIARY) | {"cameras": MAX_CAMERAS, "zones": MAX_ZONES}
_MAX_FILE_BYTES = 1 << 20
_MAX_DEPTH = 8


@dataclass(frozen=True)
class Config:
    """Every stage's parameters. A field's name is its parameters' prefix; new fields go last."""

    cameras: Mapping[str, CameraParameters] = field(default_factory=dict)
    input: InputParameters = field(default_factory=InputParameters)
    dataset: DatasetParameters = field(default_factory=DatasetParameters)
    external: ExternalParameters = field(default_factory=ExternalParameters)
    merge: MergeParameters = field(default_factory=MergeParameters)
    detector: DetectorParameters = field(default_factory=DetectorParameters)
    descriptor: DescriptorParameters = field(default_factory=DescriptorParameters)
    tracker: TrackerParameters = field(default_factory=TrackerParameters)
    nomt: NomtParameters = field(default_factory=NomtParameters)
    smp: SmpParameters = field(default_factory=SmpParameters)
    mcmcda: McmcdaParameters = field(default_factory=McmcdaParameters)
    rbmcda: RbmcdaParameters = field(default_factory=RbmcdaParameters)
    follow: FollowParameters = field(default_factory=FollowParameters)
    node: NodeParameters = field(default_factory=NodeParameters)
    replay: ReplayParameters = field(default_factory=ReplayParameters)
    markers: MarkerParameters = field(default_factory=MarkerParameters)
    vision: VisionParameters = field(default_factory=VisionParameters)
    zones: Mapping[str, ZoneParameters] = field(default_factory=dict)
    display: DisplayParameters = field(default_factory=DisplayParameters)
    outputs: OutputParameters = field(default_factory=OutputParameters)
    privacy: bool = parameter(
        False,
        "True: nothing that shows a person, in colour or depth, is stored, published or served.",
    )
    events: EventParameters = field(default_factory=EventParameters)
    alerts: AlertParameters = field(default_factory=AlertParameters)
    mqtt: MqttParameters = field(default_factory=MqttParameters)
    webhook: WebhookParameters = field(default_factory=WebhookParameters)
    usb: UsbParameters = field(default_factory=UsbParameters)
    not_people: NotPeopleParameters = field(default_factory=NotPeopleParameters)
    web: WebParameters = field(default_factory=WebParameters)
    lasers: Mapping[str, LaserParameters] = field(default_factory=dict)
    detectors: Mapping[str, AddedDetectorParameters] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, spec in ungrouped_specs().items():
            spec.checked(name, getattr(self, name))

    @classmethod
    def load(
        cls, files: Iterable[str | Path] = (), overrides: Mapping[str, Any] | None = None
    ) -> "Config":
        """Read parameter files in order, then apply `overrides`, given by dotted name."""
        values: dict[str, Any] = {}
        for path in files:
            values.update(read_parameter_file(Path(path)))
        values |= {name: checked_value(name, value) for name, value in (overrides or {}).items()}
        grouped: dict[str, dict[str, Any]] = {}
        for name, value in values.items():
            prefix, _, leaf = name.rpartition(".")
            grouped.setdefault(prefix, {})[leaf] = value
        parts = {prefix: group(**grouped.pop(prefix, {})) for prefix, group in groups().items()}
        named: dict[str, Any] = {kind: _named(kind, grouped) for kind in NAMED}
        return cls(**parts, **named, **grouped.get("", {}))


@cache
def groups() -> dict[str, Any]:
    """The class of each group of parameters, by prefix, except those in `NAMED`."""
    factories = {item.name: item.default_factory for item in fields(Config)}
    return {
        prefix: factory
        for prefix, factory in factories.items()
        if isinstance(factory, type) and issubclass(factory, ParameterGroup)
    }


@cache
def ungrouped_specs() -> dict[str, Spec]:
    """The definitions of the parameters that have no prefix, as they concern every stage."""
    return {item.name: item.metadata["spec"] for item in fields(Config) if item.metadata}


@cache
def specs() -> dict[str, Spec]:
    """Every parameter's definition by dotted name, except those in `NAMED`."""
    return ungrouped_specs() | {
        f"{prefix}.{name}": spec
        for prefix, group in groups().items()
        for name, spec in group.specs().items()
    }


def find_spec(name: str) -> Spec:
    """The definition of one dotted name, or an InputError that suggests the nearest."""
    _check_length(name)
    known = specs()
    parts = name.split(".")
    if (kind := parts[0]) in NAMED:
        own = parts[1] if len(parts) > 2 else "NAME"
        if kind == "zones" and len(parts) > 2 and not (own := ".".join(parts[1:-1])):
            raise InputError(f"a zone needs a name, as in zones.door.{shortened(parts[-1])}")
        known = {f"{kind}.{own}.{key}": spec for key, spec in NAMED[kind].specs().items()}
    if name in known:
        return known[name]
    nearest = [key for key in known if key.endswith(f".{name}")]
    if not nearest and len(name) < 200:
        nearest = difflib.get_close_matches(name, known, n=1)
    hint = f"did you mean {nearest[0]}?" if nearest else "see docs/parameters.md"
    shown = shortened(name) if name.isascii() and name.isprintable() else ascii(shortened(name))
    raise InputError(f"unknown parameter {shown}; {shortened(hint, 200)}")


def checked_value(name: str, value: Any) -> Any:
    """A value that the user gave, in its parameter's type. Raises an InputError, or warns."""
    spec = find_spec(name)
    if not isinstance(value, tuple):  # A tuple comes from a Config, and has been warned of.
        check_number_list(shortened(name), value, spec)
    return spec.checked(name, value)


def parse_assignment(text: str) -> tuple[str, Any]:
    """Split `name=value`, reading the value as YAML unless the parameter is text."""
    # A zone's name may be any text, while its values hold no equals sign.
    parts = text.rpartition("=") if text.startswith("zones.") else text.partition("=")
    name, equals, value = (part.strip() for part in parts)
    if not equals:
        raise InputError(f"expected name=value, not {quoted(text)}")
    if isinstance(find_spec(name).default, str):
        return name, value.strip("'\"")
    source = f"parameter {shortened(name)} cannot be {quoted(value)}"
    return name, parse_yaml(value, source, parameters=True)


def read_parameter_file(path: Path) -> dict[str, Any]:
    """The checked values in a ROS 2 parameter file, whichever nodes it addresses them to."""
    leaves, values = _leaves(path), {}
    if not leaves:
        warn(f"{path} sets no parameter")
    try:
        for name, value in leaves:
            if not is_ros_parameter(name):
                values[name] = checked_value(name, value)
            if isinstance(value, str) and has_legacy_bytes(value):
                warn(f"{path}: {shortened(name)} reads as {quoted(value)}; save the file as UTF-8")
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return values


def read_ros_parameters(path: Path) -> dict[str, Any]:
    """The values in a parameter file that are for ROS itself, such as use_sim_time."""
    return {name: value for name, value in _leaves(path) if is_ros_parameter(name)}


def is_ros_parameter(name: str) -> bool:
    """Whether every ROS 2 node has this parameter."""
    return name.partition(".")[0] in (
        "use_sim_time",
        "start_type_description_service",
        "qos_overrides",
    )


def _leaves(path: Path) -> list[tuple[str, Any]]:
    document = read_yaml(path, _MAX_FILE_BYTES, parameters=True)
    if document is not None and not isinstance(document, dict):
        raise InputError(f"{path}: expected parameters under '/**:' and 'ros__parameters:'")
    try:
        return list(_flatten(document or {}, ()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _flatten(tree: dict[str, Any], path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """Leaves by dotted name below `ros__parameters`."""
    if len(path) > _MAX_DEPTH:
        raise InputError(f"{shortened('.'.join(path))} is nested too deeply")
    for key, value in tree.items():
        here = (*path, key)
        dotted = ".".join(here)
        name = re.sub(r"^(?!zones\.)(.*?\.)??(ros__parameters\.)+", "", dotted)
        _check_length(dotted)
        if name == f"zones.{key}" and key.rpartition(".")[2] not in ZoneParameters.specs():
            _check_zone(key, value)
        if isinstance(value, dict) and (value or name not in specs()):
            yield from _flatten(value, here)
        elif name in groups() and isinstance(value, str) and value:
            raise InputError(
                f"{name} holds {quoted(value)}; a name needs a colon and a space after it"
            )
        elif value is not None or not (key == "ros__parameters" or name in (*groups(), *NAMED)):
            yield name, value


def _check_zone(name: str, value: Any) -> None:
    """What stands under a zone's name in a file has to be a map of its parameters."""
    if value == {}:
        warn(f"{describe_empty_zone(shortened(name))}. It is left out")
    elif value is None or (isinstance(value, list) and "." not in name):
        raise InputError(describe_empty_zone(shortened(name)))


def _check_length(name: str) -> None:
    if len(name) > MAX_TEXT_LENGTH:
        raise InputError(f"the name {quoted(name)} is longer than {MAX_TEXT_LENGTH} characters")


def named_group(prefix: str, values: Mapping[str, Any]) -> Any:
    """The group with a prefix such as zones.door, which any error then names."""
    group = NAMED[prefix.partition(".")[0]]
    try:
        return group(**values)
    except InputError as error:
        name = shortened(prefix.partition(".")[2])
        raise InputError(str(error).replace("NAME", name)) from error


def _named(kind: str, grouped: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    prefixes = sorted(prefix for prefix in grouped if prefix.startswith(f"{kind}."))
    if len(prefixes) > _MOST_NAMED[kind]:
        raise InputError(f"{len(prefixes)} {kind} are configured; the limit is {_MOST_NAMED[kind]}")
    return {each.partition(".")[2]: named_group(each, grouped[each]) for each in prefixes}
