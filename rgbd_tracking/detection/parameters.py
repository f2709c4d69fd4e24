"""The parameters of the person detector."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group, parameter


@dataclass(frozen=True)
class DetectorParameters(Group):
    prefix = "detector"

    min_score: float = parameter(
        0.15, "Candidates less likely than this to be a person are not reported.", low=0.01, high=1
    )
