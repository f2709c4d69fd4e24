"""What the launch files share. Private.

An installed `ros2` runs them in the system's Python, so they can import nothing that pip installs.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, OpaqueFunction, Shutdown
from launch.events.process import ShutdownProcess
from launch.logging import launch_config
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.ros.runtime.names import (
    DISPLAY_FRAME,
    NAMESPACE,
    PIPELINE,
    VIEW_FRAME,
    frame_prefix,
)
from rgbd_tracking.ros.runtime.transport import free_shared_memory, transport_environment

PACKAGE = "rgbd_tracking"
_IMAGE_SENDERS = "cloud_merger", "dataset_publisher", "pipeline"
_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_COMMON = {
    "config": ("", "Parameter files, separated by commas; later ones win"),
    "rviz": ("true", "Whether to start RViz"),
    "web": ("false", "Whether to serve the live page, by default at http://127.0.0.1:8420"),
    "use_sim_time": ("false", "Whether to follow /clock, as with `ros2 bag play --clock`"),
    "single_process": ("true", "Whether the stages share one process, which takes far less CPU"),
    "namespace": ("", "For a second copy: its nodes and topics go under /NAMESPACE/rgbd"),
}


def share(*parts: str) -> Path:
    """One of this package's installed files."""
    return get_package_share_path(PACKAGE).joinpath(*parts)


class Arguments:
    """A launch file's arguments, and the nodes that follow from them."""

    def __init__(self, context: LaunchContext) -> None:
        self._values = context.launch_configurations
        self._environment = context.environment
        files = self._values.get("config", "")
        parts = [files] if Path(files).expanduser().is_file() else files.split(",")
        self.files = [Path(part.strip()).expanduser().absolute() for part in parts if part.strip()]
        self.settings: dict[str, Any] = {}
        """Parameters that override the files'."""

    def text(self, name: str) -> str:
        return str(self._values[name])

    def flag(self, name: str) -> bool:
        value = self._values.get(name, "false")
        if value.lower() not in _FLAGS:
            raise InputError(f"the launch argument {name} must be true or false, not {value!r}")
        return _FLAGS[value.lower()]

    @property
    def namespace(self) -> str:
        """Of this copy of the pipeline."""
        outer = self._values.get("namespace", "").strip("/")
        if outer and not re.fullmatch(r"([A-Za-z_]\w*/)+", f"{outer}/", re.ASCII):
            raise InputError(
                "the launch argument namespace must be letters, digits and underscores, with no "
                f"digit first, not {outer!r}"
            )
        return f"/{outer}/{NAMESPACE}" if outer else f"/{NAMESPACE}"

    def transport(self, *, sends_images: bool) -> dict[str, str]:
        """The environment that gives a process our Fast DDS profile."""
        places = share("config", "fastdds.xml"), Path(launch_config.log_dir)
        free = free_shared_memory()
        return transport_environment(*places, self._environment, free, sends_images=sends_images)

    def node(self, executable: str, **options: Any) -> Node:
        """One of this package's executables. A bad parameter stops the launch here."""
        Config.load(self.files, self.settings)
        # The default must not undo a parameter file's, or an including file's, use_sim_time.
        settings = ({"use_sim_time": True} if self.flag("use_sim_time") else {}) | self.settings
        settings |= {"web.enabled": True} if self.flag("web") else {}
        # Left alone, launch would read text such as "123" or "a: b" as YAML.
        typed = {
            name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for name, value in settings.items()
        }
        return Node(
            package=PACKAGE,
            executable=executable,
            parameters=[*map(str, self.files), *([typed] if typed else [])],
            additional_env=self.transport(sends_images=executable in _IMAGE_SENDERS),
            output="screen",
            **(self._namespace_option() | options),
        )

    def pipeline(self, **options: Any) -> list[Node]:
        """The five stages, with image_detector and RViz if they are asked for."""
        return [*self.stages(**options), *self.rviz()]

    def stages(self, **options: Any) -> list[Node]:
        """The same without RViz."""
        names = ["pipeline"] if self.flag("single_process") else PIPELINE
        return [self.node(name, **options) for name in names] + self.image_detector(**options)

    def player(self, **options: Any) -> list[Node]:
        """dataset_publisher, unless `privacy` makes the pipeline's own process play."""
        is_private = Config.load(self.files, self.settings).privacy
        return [] if is_private else [self.node("dataset_publisher", **options)]

    def rviz(self) -> list[Node]:
        """If it is asked for."""
        return [self._rviz()] if self.flag("rviz") else []

    def image_detector(self, **options: Any) -> list[Node]:
        """image_detector, if it is configured and the cameras are here."""
        config = Config.load(self.files, self.settings)
        is_wanted = (config.vision.model or config.vision.topic) and not config.node.central
        return [self.node("image_detector", **options)] if is_wanted else []

    def _rviz(self) -> Node:
        layout, prefix = share("rviz", "tracking.rviz"), frame_prefix(self.namespace)
        if prefix:
            text = layout.read_text().replace(f": /{NAMESPACE}/", f": {self.namespace}/")
            for frame in (DISPLAY_FRAME, VIEW_FRAME):
                text = text.replace(f": {frame}", f": {prefix}{frame}")
            layout = Path(launch_config.log_dir, f"{prefix.replace('/', '_')}tracking.rviz")
            layout.write_text(text)
        return Node(
            package="rviz2",
            executable="rviz2",
            arguments=["-d", str(layout)],
            parameters=[{"use_sim_time": self.flag("use_sim_time")}],
            on_exit=_end_with_rviz,
            additional_env=self.transport(sends_images=False),
            **self._namespace_option(),
        )

    def _namespace_option(self) -> dict[str, Any]:
        """Without the `namespace` argument, one that an including file has pushed applies."""
        return {"namespace": self.namespace} if frame_prefix(self.namespace) else {}


def _refuse_bad_input(event: Any, context: LaunchContext) -> None:
    """Status 2 is a bad parameter or file, which starting again will not fix."""
    if event.returncode == 2 and not context.is_shutdown:
        raise InputError(f"{event.process_name} refused its input: see its message above")


def _end_with_rviz(event: Any, context: LaunchContext) -> list[Shutdown]:
    """End the launch if the user closed RViz, but not if it failed, as without a display."""
    return [] if event.returncode or context.is_shutdown else [Shutdown(reason="RViz was closed")]


class ReplayGroup:
    """Nodes that all end when one does. RViz is not among them, and so stays open."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.options = {"on_exit": self._end, "sigterm_timeout": "20"}
        self._is_ending = False

    def _end(self, event: Any, context: LaunchContext) -> list[EmitEvent]:
        if context.is_shutdown:
            return []
        if event.returncode:
            raise InputError(f"{event.process_name} ended with status {event.returncode}")
        if self._is_ending:
            return []
        self._is_ending = True
        others = [node for node in self.nodes if node is not event.action]
        return [EmitEvent(event=ShutdownProcess(process_matcher=others.__contains__))]


RESTARTED = {"respawn": True, "respawn_delay": 0.2, "on_exit": _refuse_bad_input}
"""The options of a live node."""


def describe(
    actions: Callable[[Arguments], Sequence[Any]],
    common: Sequence[str],
    own: Mapping[str, tuple[str | None, str]] | None = None,
) -> LaunchDescription:
    """Declare the `common` arguments, and the file's `own`, each with a default and a text."""
    arguments = {**(own or {}), **{name: _COMMON[name] for name in common}}
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    start = OpaqueFunction(function=lambda context: list(actions(Arguments(context))))
    return LaunchDescription([*declared, start])
