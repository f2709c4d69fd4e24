"""The parameters for other detectors' messages."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group


@dataclass(frozen=True)
class ExternalParameters(Group):
    prefix = "external"
