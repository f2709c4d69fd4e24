"""RealSense cameras, through pyrealsense2."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pyrealsense2 as rs

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.camera import Intrinsics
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

_USB_ONLY = '{"dds": {"enabled": false}}'
"""A user's own settings file could otherwise make the SDK search the network."""


def open_camera(serial: str, parameters: UsbParameters) -> "RealSenseCamera | None":
    """The first camera, or the one with this serial number. The SDK plays a file as a camera."""
    context = rs.context(_USB_ONLY)
    if Path(serial).suffix:
        return RealSenseCamera(context.load_device(serial), parameters, serial)
    for device in context.query_devices():
        if serial in ("", found := _info(device, rs.camera_info.serial_number)):
            return RealSenseCamera(device, parameters, found)
    return None


class RealSenseCamera:
    """Opens the sensors one by one, so that depth works even where colour or the IMU does not."""

    def __init__(self, device: Any, parameters: UsbParameters, serial: str) -> None:
        self.model, self.serial = _info(device, rs.camera_info.name) or "RealSense", serial
        self.notices: list[str] = []
        self._device, self._stack = device, ExitStack()
        self._images, self._motion = rs.syncer(2), rs.frame_queue(16)
        self._colour_from_depth: np.ndarray | None = None
        self._depth_from_imu = np.eye(3)
        sensors = device.query_sensors()
        depth_sensor, depth = _choose(sensors, rs.stream.depth, rs.format.z16, parameters)
        if depth is None:
            raise InputError("it offers no depth image")
        self.rate, self._depth = float(depth.fps()), depth
        colour_sensor, colour = _choose(sensors, rs.stream.color, rs.format.rgb8, parameters)
        colours = [colour] if colour and parameters.colour else []
        if colours:
            self._colour_from_depth = _transform(depth, colour)
        # A D405 gives both images from one sensor.
        is_shared = colour_sensor is depth_sensor
        self._start(depth_sensor, [depth, *colours] if is_shared else [depth], self._images)
        if colours and not is_shared:
            self._start_colour(colour_sensor, colour)
        if parameters.imu:
            self._start_accelerometer(sensors)

    def read(self, timeout: float) -> Readings:
        readings = Readings(colour_from_depth=self._colour_from_depth)
        has_come, frames = self._images.try_wait_for_frames(round(timeout * 1000))
        if has_come and (depth := frames.get_depth_frame()):
            pixels = in_millimetres(np.asarray(depth.get_data()), depth.get_units())
            readings.depth = LensImage(pixels, _intrinsics(depth))
            readings.device_time = depth.get_timestamp() / 1000
        if has_come and (colour := frames.get_color_frame()):
            # A copy, as the SDK has only a few buffers to lend.
            readings.colour = LensImage(np.array(colour.get_data()), _intrinsics(colour))
        while sample := self._motion.poll_for_frame():
            force = sample.as_motion_frame().get_motion_data()
            readings.forces.append(self._depth_from_imu @ (force.x, force.y, force.z))
        return readings

    def close(self) -> None:
        with self._stack:
            if self._device.is_playback():
                # The SDK's reader can crash the process if a sensor is closed under it.
                self._device.as_playback().pause()

    def _start(self, sensor: Any, profiles: list[Any], queue: Any) -> None:
        with ExitStack() as stack:
            sensor.open(profiles)
            stack.callback(sensor.close)
            sensor.start(queue)
            stack.callback(sensor.stop)
            self._stack.push(stack.pop_all())

    def _start_colour(self, sensor: Any, profile: Any) -> None:
        try:
            self._start(sensor, [profile], self._images)
        except RuntimeError as error:
            self.notices.append(f"its colour camera does not start ({error})")

    def _start_accelerometer(self, sensors: list[Any]) -> None:
        offers = _offers(sensors, rs.stream.accel, rs.format.motion_xyz32f)
        if not offers:
            return
        sensor, profile = min(offers, key=lambda offer: offer[1].fps())
        try:
            self._depth_from_imu = _transform(profile, self._depth)[:3, :3]
            self._start(sensor, [profile], self._motion)
        except RuntimeError as error:
            self.notices.append(f"its accelerometer does not start ({error})")


def _info(device: Any, field: Any) -> str:
    return str(device.get_info(field)) if device.supports(field) else ""


def _offers(sensors: list[Any], stream: Any, encoding: Any) -> list[tuple[Any, Any]]:
    """Each profile of this kind, after its sensor."""
    return [
        (sensor, profile)
        for sensor in sensors
        for profile in sensor.get_stream_profiles()
        if profile.stream_type() == stream and profile.format() == encoding
    ]


def _choose(
    sensors: list[Any], stream: Any, encoding: Any, wanted: UsbParameters
) -> tuple[Any, Any]:
    """The sensor and profile for an image, or (None, None)."""
    modes = []
    for sensor, profile in _offers(sensors, stream, encoding):
        video = profile.as_video_stream_profile()
        modes.append(StreamMode(video.width(), video.height(), video.fps(), (sensor, profile)))
    mode = best_mode(modes, wanted)
    return mode.profile if mode else (None, None)


def _transform(source: Any, target: Any) -> np.ndarray:
    """The SDK lists a rotation column by column."""
    extrinsics = source.get_extrinsics_to(target)
    return rigid_transform(np.reshape(extrinsics.rotation, (3, 3)).T, extrinsics.translation)


def _intrinsics(frame: Any) -> Intrinsics:
    """The SDK projects through all three of its Brown-Conrady models nearly as OpenCV does."""
    lens = frame.profile.as_video_stream_profile().get_intrinsics()
    fisheye = lens.model == rs.distortion.kannala_brandt4
    distortion = () if lens.model == rs.distortion.none else lens.coeffs[: 4 if fisheye else 5]
    pinhole = lens.fx, lens.fy, lens.ppx, lens.ppy
    return checked_intrinsics((lens.width, lens.height), pinhole, distortion, fisheye=fisheye)
