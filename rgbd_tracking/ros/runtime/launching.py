"""What the launch files share. Private."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_path
from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.ros.runtime.wiring import PIPELINE

PACKAGE = "rgbd_tracking"
_PROFILE_VARIABLES = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_FLAGS = {"true": True, "1": True, "false": False, "0": False}
_COMMON = {
    "config": ("", "Parameter files, separated by commas; later ones win"),
    "rviz": ("true", "Whether to start RViz"),
    "use_sim_time": ("false", "Whether to follow /clock, as with `ros2 bag play --clock`"),
    "single_process": ("false", "Whether the stages share one process, which takes less CPU"),
}


def share(*parts: str) -> Path:
    """One of this package's installed files."""
    return get_package_share_path(PACKAGE).joinpath(*parts)


class Arguments:
    """A launch file's arguments, and the nodes that follow from them."""

    def __init__(self, context: LaunchContext) -> None:
        self._values = context.launch_configurations
        names = self._values.get("config", "")
        parts = [names] if Path(names).expanduser().is_file() else names.split(",")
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

    def node(self, executable: str, **options: Any) -> Node:
        """One of this package's executables. A bad parameter stops the launch here."""
        Config.load(self.files, self.settings)
        settings = {"use_sim_time": self.flag("use_sim_time")} | self.settings
        # Left alone, launch would read text such as "123" or "a: b" as YAML.
        typed = {
            name: ParameterValue(value, value_type=str) if isinstance(value, str) else value
            for name, value in settings.items()
        }
        return Node(
            package=PACKAGE,
            executable=executable,
            parameters=[*map(str, self.files), typed],
            additional_env=transport_environment(),
            output="screen",
            **options,
        )

    def pipeline(self, **options: Any) -> list[Node]:
        """The five stages, and RViz if it is asked for."""
        names = ["pipeline"] if self.flag("single_process") else PIPELINE
        nodes = [self.node(name, **options) for name in names]
        if self.flag("rviz"):
            layout = ["-d", str(share("rviz", "tracking.rviz"))]
            clock = {"use_sim_time": self.flag("use_sim_time")}
            nodes.append(
                Node(
                    package="rviz2",
                    executable="rviz2",
                    arguments=layout,
                    parameters=[clock],
                    additional_env=transport_environment(),
                )
            )
        return nodes


def _refuse_bad_input(event: Any, context: LaunchContext) -> None:
    """Status 2 is a bad parameter or file, which starting again will not mend."""
    if event.returncode == 2 and not context.is_shutdown:
        raise InputError(f"{event.process_name} refused its input: see its message above")


def end_launch(event: Any, context: LaunchContext) -> list[Shutdown]:
    """For `on_exit`: stop the other nodes, and fail if this one did."""
    if event.returncode and not context.is_shutdown:
        raise InputError(f"{event.process_name} ended with status {event.returncode}")
    return [] if context.is_shutdown else [Shutdown(reason=f"{event.process_name} has finished")]


RESTARTED = {"respawn": True, "respawn_delay": 1.0, "on_exit": _refuse_bad_input}
"""The options of a live node."""


def describe(
    actions: Callable[[Arguments], Sequence[Any]],
    common: Sequence[str],
    own: Mapping[str, tuple[str | None, str]] | None = None,
) -> LaunchDescription:
    """Declare the `common` arguments and one's `own`, each a default and a description."""
    arguments = {**(own or {}), **{name: _COMMON[name] for name in common}}
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]
    start = OpaqueFunction(function=lambda context: list(actions(Arguments(context))))
    return LaunchDescription([*declared, start])


def transport_environment() -> dict[str, str]:
    """Our Fast DDS profile, unless the user has their own."""
    if (
        any(map(os.environ.get, _PROFILE_VARIABLES))
        or Path("DEFAULT_FASTRTPS_PROFILES.xml").exists()
    ):
        return {}
    return {_PROFILE_VARIABLES[0]: str(share("config", "fastdds.xml"))}
