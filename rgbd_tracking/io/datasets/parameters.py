"""The parameters of datasets and their labels."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group


@dataclass(frozen=True)
class DatasetParameters(Group):
    prefix = "dataset"
