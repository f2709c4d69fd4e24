"""The parameters of cameras and of their synchronisation."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group, parameter


@dataclass(frozen=True)
class CameraParameters(Group):
    prefix = "cameras.NAME"

    pose: tuple[float, ...] = parameter(
        (),
        "The frame of the camera's depth image or cloud in the world: x y z qx qy qz qw. "
        "Empty: from tf.",
        lengths=(7,),
    )


@dataclass(frozen=True)
class InputParameters(Group):
    prefix = "input"
