"""The parameters of descriptors."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class DescriptorParameters(ParameterGroup):
    prefix = "descriptor"

    backend: str = parameter(
        "numba", "No effect: the built-in FPFH equals Open3D's.", choices=("numba", "open3d")
    )
    colour: bool = parameter(True, "Whether descriptors hold colour histograms.")
    body: bool = parameter(True, "Whether descriptors hold the body's stature and widths.")
    steady_light: bool = parameter(
        True, "Whether colours are corrected for changes of light, as the background shows them."
    )
    fpfh: bool = parameter(True, "Whether descriptors hold FPFH.")
    period: float = parameter(
        0.08,
        "The tracker uses the descriptors of one frame in each such period, as the others would "
        "say the same. The others are only described for a subscriber or the Python API.",
        "s",
        low=0.0,
        high=10.0,
    )
