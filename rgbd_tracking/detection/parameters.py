"""The parameters of the person detector."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group


@dataclass(frozen=True)
class DetectorParameters(Group):
    prefix = "detector"
