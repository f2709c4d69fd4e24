"""The parameters for other detectors' messages."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import Group, parameter


@dataclass(frozen=True)
class ExternalParameters(Group):
    prefix = "external"

    topic: str = parameter(
        "",
        "Another detector's PoseArray, Detection3DArray or Detection2DArray topic, to track in "
        "place of the built-in detector's output. Empty: none, unless a bag holds no camera.",
    )
    camera_info: str = parameter(
        "",
        "For the person_detector node: the CameraInfo topic of the image that a "
        "Detection2DArray's boxes are in.",
    )
    classes: str = parameter(
        "person,pedestrian,human,0",
        "The class ids that are people, separated by commas, in any letter case. Empty: all.",
    )
