"""The parameters of RBMCDA."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class RbmcdaParameters(ParameterGroup):
    prefix = "rbmcda"

    samples: int = parameter(100, "How many association histories are kept.", low=1, high=5000)
    size_noise: float = parameter(
        0.0,
        "The standard deviation of a detection's radius. 0: size is not a measurement.",
        "m",
        low=0,
        high=1e3,
    )
    size_drift: float = parameter(
        0.01, "How much a target's radius typically changes in one second.", "m", low=0, high=1e3
    )
    seed: int = parameter(0, "The random seed.", low=0, high=2**32)
