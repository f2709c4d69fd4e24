"""The parameters that all tracking algorithms share."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group, parameter


@dataclass(frozen=True)
class TrackerParameters(Group):
    prefix = "tracker"

    algorithm: str = parameter("nomt", "The tracking algorithm.")
    window: float = parameter(2.0, "How long a frame stays revisable.", "s", low=0.0, high=10.0)
