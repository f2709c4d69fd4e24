"""The parameters of a laser and of an added detector, which sensors and perception both read."""

from dataclasses import dataclass

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import ParameterGroup, parameter
from rgbd_tracking.geometry.camera_parameters import check_pose


@dataclass(frozen=True)
class LaserParameters(ParameterGroup):
    prefix = "lasers.NAME"

    topic: str = parameter(
        "",
        "A LaserScan topic. Empty: discovered. Once any laser names its topic, only the "
        "configured lasers are used.",
    )
    pose: tuple[float, ...] = parameter(
        (), "The scans' frame in the world: x y z qx qy qz qw. Empty: from tf.", lengths=(7,)
    )

    def check(self) -> None:
        check_pose(self.prefix, self.pose)


@dataclass(frozen=True)
class AddedDetectorParameters(ParameterGroup):
    prefix = "detectors.NAME"

    topic: str = parameter(
        "",
        "A PoseArray, Detection3DArray or yolo_msgs topic, whose people are added to those of the "
        "cameras and lasers.",
    )
    pose: tuple[float, ...] = parameter(
        (), "The messages' frame in the world: x y z qx qy qz qw. Empty: from tf.", lengths=(7,)
    )
    noise: float = parameter(
        0.1, "The standard deviation of its positions.", "m", low=0.01, high=1.0
    )
    field_of_view: float = parameter(
        360.0, "About its frame's x, or an optical frame's z.", "°", low=5, high=360
    )
    range: float = parameter(0.0, "Within which it finds people. 0: unknown.", "m", low=0, high=60)
    classes: str = parameter("", "The class ids that are people. Empty: external.classes.")
    use_scores: bool = parameter(True, "As external.use_scores.")

    def check(self) -> None:
        if not self.topic.strip():
            raise InputError(f"parameter {self.prefix}.topic must name the detector's topic")
        check_pose(self.prefix, self.pose)
