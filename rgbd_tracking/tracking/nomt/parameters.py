"""The parameters of NOMT."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group


@dataclass(frozen=True)
class NomtParameters(Group):
    prefix = "nomt"
