"""The parameters that only the nodes use."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group


@dataclass(frozen=True)
class NodeParameters(Group):
    prefix = "node"


@dataclass(frozen=True)
class MarkerParameters(Group):
    prefix = "markers"
