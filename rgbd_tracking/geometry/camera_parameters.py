"""The parameters of one camera, which both the sensors and the extrinsics read."""

import math
from dataclasses import dataclass, field
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import ParameterGroup, Spec, parameter
from rgbd_tracking.geometry.poses import checked_pose


class _Optional(Spec):
    """A number for which no value can stand for "not given", so that NaN does."""

    def checked(self, name: str, value: Any) -> Any:
        is_absent = str(value).lower() in ("nan", ".nan")
        return math.nan if is_absent else super().checked(name, value)


def _angle(description: str, limit: float) -> float:
    spec = _Optional(math.nan, f"{description} NaN: from its pose, or found.", "°", -limit, limit)
    return field(default=math.nan, metadata={"spec": spec})


@dataclass(frozen=True)
class CameraParameters(ParameterGroup):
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
    height: float = parameter(
        0.0, "Of the camera above the floor. 0: from its pose, or found.", "m", low=0, high=100
    )
    tilt: float = _angle("By how much it looks down; 90 is straight down.", 90)
    roll: float = _angle(
        "By how much it is turned clockwise, seen from behind; 180 is inverted.", 360
    )
    depth_unit: float = parameter(
        0.0,
        "One unit of the depth image or cloud. 0: by the encoding, or as found.",
        "m",
        low=0,
        high=1000,
    )
    time_offset: float = parameter(
        0.0,
        "Added to the camera's stamps, to correct its clock. 0: found while a robot turns, and "
        "added only to look up the camera's pose.",
        "s",
        low=-1e10,
        high=1e10,
    )
    check_depth: bool = parameter(
        True, "Whether depth that is empty or frozen makes the camera count as blind."
    )

    def given_mount(self) -> dict[str, float]:
        """By name, those of the height, tilt, roll and unit that are set."""
        lengths = {"height": self.height or math.nan, "depth_unit": self.depth_unit or math.nan}
        values = lengths | {"tilt": self.tilt, "roll": self.roll}
        return {name: value for name, value in values.items() if not math.isnan(value)}

    def check(self) -> None:
        if self.depth and self.points:
            raise InputError(f"give {self.prefix}.depth or {self.prefix}.points, not both")
        check_pose(self.prefix, self.pose)


def check_pose(prefix: str, pose: tuple[float, ...]) -> None:
    """Refuse a sensor's `pose` parameter if it is set and unusable."""
    try:
        if pose:
            checked_pose(pose)
    except InputError as error:
        raise InputError(f"parameter {prefix}.pose is unusable: {error}") from error
