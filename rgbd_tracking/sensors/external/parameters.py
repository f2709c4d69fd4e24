"""The parameters for other detectors' messages."""

from dataclasses import dataclass

from rgbd_tracking.base.limits import MAX_IMAGE_SIDE
from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class ExternalParameters(ParameterGroup):
    prefix = "external"

    topic: str = parameter(
        "",
        "Another detector's PoseArray, vision_msgs or yolo_msgs topic, to track in place of the "
        "built-in detector's output. Empty: none, unless a bag holds no camera.",
    )
    camera_info: str = parameter(
        "",
        "For the person_detector node: the CameraInfo topic of the image that the boxes are in.",
    )
    classes: str = parameter(
        "person,pedestrian,human,0",
        "The class ids that are people, separated by commas, in any letter case. Empty: all.",
    )
    use_scores: bool = parameter(
        True, "False takes every detection for certain: for a detector that leaves its scores at 0."
    )
    network_size: tuple[float, ...] = parameter(
        (),
        "The width and height of the network's input, if the boxes are in its pixels. "
        "Empty: they are in the image's.",
        "px",
        low=1,
        high=MAX_IMAGE_SIDE,
        lengths=(2,),
    )
    network_fit: str = parameter(
        "letterbox",
        "How the image was made to fit external.network_size.",
        choices=("letterbox", "crop", "stretch"),
    )
