"""The parameters of descriptors."""

from dataclasses import dataclass

from rgbd_tracking.parameter import Group


@dataclass(frozen=True)
class DescriptorParameters(Group):
    prefix = "descriptor"
