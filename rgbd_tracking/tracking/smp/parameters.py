"""The parameters of the stable-marriage tracker."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class SmpParameters(ParameterGroup):
    prefix = "smp"

    birth_window: float = parameter(
        1.0,
        "How far back unmatched detections are linked in search of new targets.",
        "s",
        low=0,
        high=10,
    )
