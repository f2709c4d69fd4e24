"""The parameters of a camera on USB."""

from dataclasses import dataclass

from rgbd_tracking.base.parameter import ParameterGroup, parameter


@dataclass(frozen=True)
class UsbParameters(ParameterGroup):
    prefix = "usb"

    rate: int = parameter(
        15, "The least frame rate to ask of a camera that `live` opens.", "Hz", low=1, high=120
    )
    width: int = parameter(
        848, "The widest image to ask for, if there is a choice.", "pixels", low=160, high=4096
    )
    colour: bool = parameter(True, "Whether to use the colour camera.")
    imu: bool = parameter(True, "Whether the accelerometer helps to find the floor.")
