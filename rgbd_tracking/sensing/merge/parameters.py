"""The parameters of merging."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group


@dataclass(frozen=True)
class MergeParameters(Group):
    prefix = "merge"
