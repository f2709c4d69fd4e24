"""Nav2's following server, wired so that the collision monitor can stop the robot.

It runs in the pipeline's namespace, as /rgbd/follow_object. Lyrical's bringup starts another as
/follow_object, whose velocity goes straight to the base.
"""

from pathlib import Path
from typing import Any

import yaml
from ament_index_python.packages import PackageNotFoundError, get_package_share_path
from launch import Action, LaunchDescription
from launch_ros.actions import Node

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.ros.runtime.launching import Arguments, describe, share
from rgbd_tracking.ros.runtime.names import NAMESPACE

PACKAGE, NODE = "opennav_following", "following_server"


def server_parameters(path: Path) -> dict[str, Any]:
    """The server's section of a Nav2 parameter file, which would not apply in our namespace."""
    try:
        return dict(yaml.safe_load(path.read_bytes())[NODE]["ros__parameters"])
    except (OSError, yaml.YAMLError) as error:
        raise InputError(f"cannot read params_file {path}: {error}") from None
    except (KeyError, TypeError, ValueError):
        raise InputError(f"params_file {path} has no {NODE} with ros__parameters") from None


def actions(arguments: Arguments) -> list[Action]:
    parameters = [server_parameters(share("config", "nav2.yaml"))]
    if own := arguments.text("params_file"):
        parameters.append(server_parameters(Path(own).expanduser()))
    try:
        get_package_share_path(PACKAGE)
    except PackageNotFoundError:
        raise InputError(
            f"following needs the package {PACKAGE}, which Nav2 has in Jazzy from 1.3.13 and in "
            "Lyrical, but not in Humble or Kilted: run "
            "`sudo apt install ros-$ROS_DISTRO-opennav-following`"
        ) from None
    # No lifecycle manager knows of this server, so it activates itself and keeps no bond.
    parameters.append({"autostart_node": True, "bond_heartbeat_period": 0.0})
    if arguments.flag("use_sim_time"):
        parameters.append({"use_sim_time": True})
    robot = arguments.namespace.removesuffix(NAMESPACE)
    topics = {"cmd_vel": arguments.text("cmd_vel"), "odom": "odom"}
    topics |= {"/tf": "tf", "/tf_static": "tf_static"}
    server = Node(
        package=PACKAGE,
        executable=PACKAGE,
        name=NODE,
        namespace=arguments.namespace,
        parameters=parameters,
        remappings=[(old, new if new[:1] == "/" else robot + new) for old, new in topics.items()],
        output="screen",
    )
    return [server]


def generate_launch_description() -> LaunchDescription:
    own = {
        "params_file": ("", f"Nav2's parameters, whose {NODE} overrides that of config/nav2.yaml"),
        "cmd_vel": ("cmd_vel_nav", "The topic that leads to the collision monitor"),
    }
    return describe(actions, ["use_sim_time", "namespace"], own)
