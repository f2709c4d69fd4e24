"""Orbbec cameras, through pyorbbecsdk2."""

import tempfile
from collections import deque
from contextlib import ExitStack
from functools import cache
from types import SimpleNamespace

import numpy as np
import pyorbbecsdk as ob

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.sensors.messages.images import decode_colour
from rgbd_tracking.sensors.usb.camera import (
    LensImage,
    Readings,
    StreamMode,
    best_mode,
    checked_intrinsics,
    in_millimetres,
    rigid_transform,
)
from rgbd_tracking.sensors.usb.parameters import UsbParameters

_SETTINGS = """<Config>
<Log><FileLogLevel>5</FileLogLevel><ConsoleLogLevel>3</ConsoleLogLevel></Log>
<Device><EnumerateNetDevice>false</EnumerateNetDevice></Device>
</Config>"""
"""By default the SDK broadcasts on the network, and writes logs in the working folder."""
_COLOUR_FORMATS = {
    ob.OBFormat.MJPG: "jpeg",
    ob.OBFormat.YUYV: "yuyv",
    ob.OBFormat.UYVY: "uyvy",
    ob.OBFormat.RGB: "rgb8",
    ob.OBFormat.BGR: "bgr8",
}
"""With ROS's names for them, in order of the USB bandwidth that they need."""
_MIRRORS = ob.OBPropertyID.OB_PROP_DEPTH_MIRROR_BOOL, ob.OBPropertyID.OB_PROP_COLOR_MIRROR_BOOL


def open_camera(serial: str, parameters: UsbParameters) -> "OrbbecCamera | None":
    """The first camera, or the one with this serial number."""
    devices = _context().query_devices()
    for index in range(devices.get_count()):
        if serial in ("", devices.get_device_serial_number_by_index(index)):
            return OrbbecCamera(devices.get_device_by_index(index), parameters)
    return None


@cache
def _context() -> ob.Context:
    """One for the process: the SDK reads its settings once, and follows plugging by itself."""
    with tempfile.NamedTemporaryFile("w", suffix=".xml") as file:
        file.write(_SETTINGS)
        file.flush()
        return ob.Context(file.name)


class OrbbecCamera:
    """Depth is left unaligned, which keeps its whole field of view."""

    def __init__(self, device: ob.Device, parameters: UsbParameters) -> None:
        info, listed = device.get_device_info(), device.get_sensor_list()
        self.model, self.serial = info.get_name(), info.get_serial_number()
        self.notices: list[str] = []
        self._device, self._stack = device, ExitStack()
        self._sensors = {listed.get_type_by_index(index) for index in range(listed.get_count())}
        self._forces: deque[np.ndarray] = deque(maxlen=64)
        for mirror in _MIRRORS:
            if device.is_property_supported(mirror, ob.OBPermissionType.PERMISSION_WRITE):
                device.set_bool_property(mirror, False)
        depth = self._choose(ob.OBSensorType.DEPTH_SENSOR, (ob.OBFormat.Y16,), parameters)
        if depth is None:
            raise InputError("it offers no depth image")
        colour = self._choose(ob.OBSensorType.COLOR_SENSOR, tuple(_COLOUR_FORMATS), parameters)
        colour = colour if parameters.colour else None
        self.rate, self._width = float(depth.get_fps()), depth.get_width()
        self._colour_from_depth = _transform(depth, colour) if colour else None
        self._pipeline = ob.Pipeline(device)
        self._start_images(depth, colour)
        if parameters.imu and ob.OBSensorType.ACCEL_SENSOR in self._sensors:
            self._start_accelerometer(depth)

    def read(self, timeout: float) -> Readings:
        readings = Readings(colour_from_depth=self._colour_from_depth)
        if (frames := self._pipeline.wait_for_frames(round(timeout * 1000))) is not None:
            if (depth := frames.get_depth_frame()) is not None:
                pixels = depth.get_data().view("<u2").reshape(depth.get_height(), depth.get_width())
                pixels = in_millimetres(pixels, depth.get_depth_scale() / 1000)
                readings.depth = LensImage(pixels, _intrinsics(depth))
                readings.device_time = depth.get_timestamp_us() / 1e6
            if (colour := frames.get_color_frame()) is not None:
                readings.colour = self._decoded(colour)
        readings.forces = [self._forces.popleft() for _ in range(len(self._forces))]
        return readings

    def close(self) -> None:
        self._stack.close()

    def _choose(
        self, sensor: ob.OBSensorType, formats: tuple[ob.OBFormat, ...], wanted: UsbParameters
    ) -> ob.VideoStreamProfile | None:
        if sensor not in self._sensors:
            return None
        listed = self._device.get_sensor(sensor).get_stream_profile_list()
        profiles = [
            listed.get_stream_profile_by_index(index).as_video_stream_profile()
            for index in range(listed.get_count())
        ]
        modes = [
            StreamMode(profile.get_width(), profile.get_height(), profile.get_fps(), profile)
            for encoding in formats
            for profile in profiles
            if profile.get_format() == encoding
        ]
        mode = best_mode(modes, wanted)
        return mode.profile if mode else None

    def _start_images(self, depth: ob.StreamProfile, colour: ob.StreamProfile | None) -> None:
        config = ob.Config()
        config.enable_stream(depth)
        if colour:
            config.enable_stream(colour)
        config.set_frame_aggregate_output_mode(ob.OBFrameAggregateOutputMode.ANY_SITUATION)
        try:
            self._pipeline.start(config)
            self._stack.callback(self._pipeline.stop)
        except ob.OBError as error:
            if not colour:
                raise
            self.notices.append(f"its colour camera does not start ({error})")
            self._start_images(depth, None)

    def _start_accelerometer(self, depth: ob.StreamProfile) -> None:
        def take(frame: ob.Frame) -> None:
            force = frame.as_accel_frame().get_value()
            self._forces.append(turn @ (force.x, force.y, force.z))

        try:
            sensor = self._device.get_sensor(ob.OBSensorType.ACCEL_SENSOR)
            profile = sensor.get_stream_profile_list().get_stream_profile_by_index(0)
            turn = _transform(profile, depth)[:3, :3]
            sensor.start(profile, take)
            self._stack.callback(sensor.stop)
        except ob.OBError as error:
            self.notices.append(f"its accelerometer does not start ({error})")

    def _decoded(self, frame: ob.VideoFrame) -> LensImage | None:
        """None for a torn JPEG, which a busy cable gives now and then."""
        encoding, data = _COLOUR_FORMATS[frame.get_format()], frame.get_data()
        width, height = frame.get_width(), frame.get_height()
        raw = {"encoding": encoding, "width": width, "height": height, "step": len(data) // height}
        message = SimpleNamespace(data=data, **({"format": "jpeg"} if encoding == "jpeg" else raw))
        try:
            pixels = decode_colour(message, width / self._width)
        except InputError:
            return None
        return LensImage(pixels, resized(_intrinsics(frame), pixels.shape[1], pixels.shape[0]))


def _transform(source: ob.StreamProfile, target: ob.StreamProfile) -> np.ndarray:
    """The SDK gives a translation in millimetres."""
    extrinsic = source.get_extrinsic_to(target)
    return rigid_transform(np.reshape(extrinsic.rot, (3, 3)), (extrinsic.transform / 1000).tolist())


def _intrinsics(frame: ob.VideoFrame) -> Intrinsics:
    profile = frame.get_stream_profile().as_video_stream_profile()
    lens, d = profile.get_intrinsic(), profile.get_distortion()
    fisheye = d.model == ob.OBCameraDistortionModel.KANNALA_BRANDT4
    distortion = [d.k1, d.k2, *([d.k3, d.k4] if fisheye else [d.p1, d.p2, d.k3, d.k4, d.k5, d.k6])]
    size, pinhole = (frame.get_width(), frame.get_height()), (lens.fx, lens.fy, lens.cx, lens.cy)
    return checked_intrinsics(size, pinhole, distortion, fisheye=fisheye)
