"""The parameters of the person detector."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class DetectorParameters(ParameterGroup):
    prefix = "detector"

    min_score: float = parameter(
        0.15, "Candidates less likely than this to be a person are not reported.", low=0.01, high=1
    )
    memory: float = parameter(
        60.0,
        "How long earlier views count as evidence that a shape has arrived or never moved. "
        "Shorten it if a moving camera's pose drifts; 0 scores each frame alone.",
        "s",
        low=0,
        high=3600,
    )
    camera_tolerance: float = parameter(
        1.0,
        "How far apart two cameras may place one person, through errors in their poses.",
        "m",
        low=0.1,
        high=2,
    )
