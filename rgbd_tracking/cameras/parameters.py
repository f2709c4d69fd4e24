"""The parameters of cameras and of their synchronisation."""

from dataclasses import dataclass

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import Group, parameter
from rgbd_tracking.geometry.poses import checked_pose


@dataclass(frozen=True)
class CameraParameters(Group):
    prefix = "cameras.NAME"

    depth: str = parameter(
        "",
        "The depth image's topic. Empty: discovered. Once any camera names its depth or points, "
        "only the configured cameras are used.",
    )
    depth_info: str = parameter("", "The depth image's CameraInfo topic. Empty: discovered.")
    colour: str = parameter("", "The colour image's topic, or none. Empty: discovered.")
    colour_info: str = parameter("", "The colour image's CameraInfo topic. Empty: discovered.")
    points: str = parameter("", "A PointCloud2 topic, for a camera that gives no depth image.")
    frame: str = parameter(
        "", "The tf frame of the depth image or cloud. Empty: the messages' frame id."
    )
    pose: tuple[float, ...] = parameter(
        (),
        "The frame of the camera's depth image or cloud in the world: x y z qx qy qz qw. "
        "Empty: from tf.",
        lengths=(7,),
    )
    time_offset: float = parameter(
        0.0, "Added to the camera's stamps, to correct its clock.", "s", low=-1e10, high=1e10
    )

    def check(self) -> None:
        if self.depth and self.points:
            raise InputError(f"give {self.prefix}.depth or {self.prefix}.points, not both")
        try:
            if self.pose:
                checked_pose(self.pose)
        except InputError as error:
            raise InputError(f"parameter {self.prefix}.pose is unusable: {error}") from error


@dataclass(frozen=True)
class InputParameters(Group):
    prefix = "input"

    world_frame: str = parameter(
        "",
        "The tf frame to track in, with z up and the floor at z = 0. Empty: world, map, odom, "
        "base_footprint or the root of tf, moved on to the floor if it is not there.",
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
