"""The parameters of the cameras' world and synchronisation."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class InputParameters(ParameterGroup):
    prefix = "input"

    world_frame: str = parameter(
        "",
        "The tf frame to track in, with z up. Empty: world, map, odom, base_footprint or the root "
        "of tf, whichever comes first; with none of these, a frame on the floor under the camera.",
    )
    namespace: str = parameter(
        "",
        "The robot whose cameras and tf are used, where each robot has tf under its own namespace. "
        "Empty: the one that the nodes are under, or else the first. /: all together.",
    )
    sync_tolerance: float = parameter(
        0.1,
        "The most by which the stamps of frames that are merged may differ.",
        "s",
        low=0,
        high=1,
    )
    max_wait: float = parameter(
        0.5,
        "How long a frame waits for a late camera, colour image or transform. "
        "A bag waits twice as long.",
        "s",
        low=0.01,
        high=5,
    )
    lasers: bool = parameter(True, "Whether to look for people's legs in LaserScan topics too.")
