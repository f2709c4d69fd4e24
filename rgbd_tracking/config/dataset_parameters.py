"""The parameters of datasets and their labels."""

from dataclasses import dataclass

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.parameter import ParameterGroup, parameter

USUAL_RATE = 30.0
"""Hz: what is assumed when neither a dataset nor `dataset.rate` gives a rate."""
_LEAST_RATE = 0.01


@dataclass(frozen=True)
class DatasetParameters(ParameterGroup):
    prefix = "dataset"

    detections: str = parameter(
        "detector",
        "Whether a dataset's people are found by the detector or taken from its labels.",
        choices=("detector", "labels"),
    )
    miss_rate: float = parameter(0.0, "The share of labels that are left out.", low=0, high=1)
    position_noise: float = parameter(
        0.0, "The standard deviation of the error added to each label.", "m", low=0, high=10
    )
    false_alarms: float = parameter(
        0.0, "The mean number of false detections added to each frame's labels.", low=0, high=1000
    )
    seed: int = parameter(0, "Seeds the misses, errors and false alarms.", low=0, high=2**31)
    rate: float = parameter(
        0.0,
        "The frame rate of a dataset that has no stamps. 0: the rate that it states, or else 10 Hz "
        "for KITTI and 30 Hz for the others, with a warning.",
        "Hz",
        low=0,
        high=1e4,
    )
    intrinsics: tuple[float, ...] = parameter(
        (),
        "fx fy cx cy of a folder in TUM's or Open3D's layout. Empty: by the folder's name or its "
        "JSON file, else a Kinect's.",
        "px",
        low=1,
        high=1e6,
        lengths=(4,),
    )
    depth_scale: float = parameter(
        5000.0,
        "Depth units in a metre, for a folder in the TUM layout. Unless this is changed, Open3D's "
        "layout goes by its JSON file, or else has 1000.",
        low=1,
        high=1e6,
    )

    def check(self) -> None:
        if 0 < self.rate < _LEAST_RATE:
            raise InputError(f"parameter dataset.rate must be 0, or at least {_LEAST_RATE} Hz")
        for name in ("miss_rate", "position_noise", "false_alarms"):
            if getattr(self, name) and self.detections != "labels":
                raise InputError(f"parameter dataset.{name} needs dataset.detections: labels")
