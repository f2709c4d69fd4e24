"""The parameters of the image detector."""

from dataclasses import dataclass

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class VisionParameters(ParameterGroup):
    prefix = "vision"

    model: str = parameter(
        "",
        "An image model, to confirm and correct what depth finds: an ONNX file, or a Hugging Face "
        "name or folder. It needs the vision extra. Empty: none.",
    )
    topic: str = parameter(
        "",
        "Another node's vision_msgs or yolo_msgs boxes in an image, in place of vision.model. "
        "The other external.* parameters say how to read them.",
    )
    period: float = parameter(
        1.0,
        "The least time between two runs of the model on one camera, by the input's stamps.",
        "s",
        low=0,
        high=3600,
    )
    min_score: float = parameter(
        0.5,
        "A box with this score is a person. One with half of it only spares a shape from doubt.",
        low=0.05,
        high=0.95,
    )
    person_class: int = parameter(
        -1,
        "The number of the model's class for people. -1: by the model's names, or else as in COCO.",
        low=-1,
        high=100_000,
    )
    threads: int = parameter(2, "How many cores the model may use.", low=1, high=256)

    def check(self) -> None:
        if self.model and self.topic:
            raise InputError("parameters vision.model and vision.topic are both set; choose one")
