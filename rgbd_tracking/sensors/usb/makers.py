"""Finds a camera and opens it, or says what the user has to do."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.extras import install_advice
from rgbd_tracking.base.text import quoted
from rgbd_tracking.sensors.usb.camera import UsbCamera
from rgbd_tracking.sensors.usb.parameters import UsbParameters

_USB_DEVICES = Path("/sys/bus/usb/devices")
_NODES = Path("/dev")


@dataclass(frozen=True)
class Maker:
    """`name` is that of the extra, of our module for it, and of the source that users give."""

    name: str
    title: str
    package: str
    mark: tuple[str, str]
    """A file that Linux keeps for each USB device, and what it holds for this maker's."""
    rules: str
    """How to install the udev rules that let users open its cameras."""
    environment: Mapping[str, str] = field(default_factory=dict)
    """Set before its package is imported."""


MAKERS = {
    maker.name: maker
    for maker in (
        Maker(
            "realsense",
            "RealSense",
            "pyrealsense2",
            ("product", "realsense"),
            "copy librealsense's config/99-realsense-libusb.rules to /etc/udev/rules.d",
        ),
        Maker(
            "orbbec",
            "Orbbec",
            "pyorbbecsdk",
            ("idVendor", "2bc5"),
            "run shared/install_udev_rules.sh of the pyorbbecsdk package with sudo",
        ),
        Maker(
            "oak",
            "OAK",
            "depthai",
            ("idVendor", "03e7"),
            'put SUBSYSTEM=="usb", ATTRS{idVendor}=="03e7", MODE="0666" in '
            "/etc/udev/rules.d/80-movidius.rules",
            # By default it searches the network, reports to its maker, and may rewrite the
            # calibration that is stored in the camera.
            {
                "DEPTHAI_PROTOCOL": "usb",
                "DEPTHAI_TELEMETRY": "0",
                "DEPTHAI_DISABLE_CRASHDUMP_COLLECTION": "1",
                "DEPTHAI_AUTOCALIBRATION": "OFF",
            },
        ),
    )
}


def names_camera(source: str) -> bool:
    """Whether it is empty, a maker's name, or such a name with a colon and a serial number."""
    return not source or source.partition(":")[0].lower() in MAKERS


def connect(source: str, parameters: UsbParameters) -> tuple[UsbCamera, str]:
    """The camera that `source` names, and a source that names only that camera."""
    name, _, serial = source.partition(":")
    if not names_camera(source):
        raise InputError(f"{quoted(source)} is no camera; give one of {', '.join(MAKERS)}")
    makers, faults = [MAKERS[name.lower()]] if name else list(MAKERS.values()), []
    for maker in makers:
        try:
            if camera := _open(maker, serial, parameters, is_named=bool(name)):
                return camera, f"{maker.name}:{camera.serial}"
        except InputError as error:
            faults.append(str(error))
    raise InputError("; ".join(faults) or _none_found(makers, serial))


def _open(
    maker: Maker, serial: str, parameters: UsbParameters, *, is_named: bool
) -> UsbCamera | None:
    if not find_spec(maker.package):
        is_plugged = bool(_plugged(maker))
        if not (is_named or is_plugged):
            return None
        raise InputError(
            f"{maker.title} cameras{', of which one is plugged in,' * is_plugged} need the "
            f"{maker.name} extra: {install_advice(maker.name)}"
        )
    os.environ.update(maker.environment)
    try:
        camera = import_module(f"{__package__}.{maker.name}").open_camera(serial, parameters)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"{maker.package} is broken or too old ({error}): run pip install --upgrade "
            f"'.[{maker.name}]' in the checkout"
        ) from error
    except Exception as error:  # Each package has errors of its own.
        _check_access(maker)
        busy = "; close any other program that uses it, or plug it in again"
        advice = busy if _plugged(maker) else ""
        raise InputError(f"the {maker.title} camera cannot be opened: {error}{advice}") from error
    if camera is None and not serial and _plugged(maker):
        _check_access(maker)
        raise InputError(
            f"{maker.package} does not find the {maker.title} camera that is plugged in: close any "
            "other program that uses it, and see in docs/usb_cameras.md whether the model is known"
        )
    return camera


def _check_access(maker: Maker) -> None:
    for device in _plugged(maker):
        numbers = (_attribute(device, name).zfill(3) for name in ("busnum", "devnum"))
        videos = [_NODES / each.name for each in sorted(device.glob("*/video4linux/video*"))]
        for node in (*videos, _NODES.joinpath("bus", "usb", *numbers)):
            if not node.exists():
                raise InputError(
                    f"the {maker.title} camera is plugged in, but {node} does not exist: in a "
                    "container, pass the device in, as with docker run --device"
                )
            if not os.access(node, os.R_OK | os.W_OK):
                raise InputError(
                    f"this user has no permission for the {maker.title} camera at {node}: "
                    f"{maker.rules}, run sudo udevadm control --reload, and plug it in again"
                )


def _plugged(maker: Maker) -> list[Path]:
    """Linux's folders for this maker's devices, which it shows to any user."""
    name, mark = maker.mark
    return [each for each in sorted(_USB_DEVICES.glob("*")) if mark in _attribute(each, name)]


def _attribute(device: Path, name: str) -> str:
    try:
        return (device / name).read_text(errors="replace").strip().lower()
    except OSError:
        return ""


def _none_found(makers: list[Maker], serial: str) -> str:
    kinds = " or ".join(maker.title for maker in makers)
    which = f" with the serial number {quoted(serial)}" if serial else ""
    text = f"no {kinds} camera{which} is on USB: plug one in, with a USB 3 cable and no hub"
    if absent := [maker.name for maker in makers if not find_spec(maker.package)]:
        text += f". Each maker needs its extra, and these are not installed: {', '.join(absent)}"
    return text
