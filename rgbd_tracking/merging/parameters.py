"""The parameters of merging."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class MergeParameters(ParameterGroup):
    prefix = "merge"

    voxel_size: float = parameter(0.05, "The side of a voxel.", "m", low=0.02, high=0.15)
    max_range: float = parameter(
        15.0, "Points further than this from their camera are left out.", "m", low=0.5, high=1e7
    )
    pixel_spacing: float = parameter(
        1.0,
        "Pixels are skipped while the rest stay this share of a voxel apart. 0 uses every pixel.",
        low=0,
        high=1,
    )
