"""Luxonis OAK cameras, through depthai 3. `makers.py` keeps that package off the network."""

from contextlib import ExitStack
from datetime import timedelta
from typing import Any

import cv2
import depthai as dai
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.sensors.usb.camera import (
    LensImage,
    Readings,
    checked_intrinsics,
    in_millimetres,
)
from rgbd_tracking.sensors.usb.parameters import UsbParameters

_SIZES = (1280, 800), (640, 400)
_COLOUR = dai.CameraBoardSocket.CAM_A
_PROJECTOR = 0.5
"""Of the full power of a Pro model's dot projector, which is otherwise off."""
_IMU_RATE = 100


def open_camera(serial: str, parameters: UsbParameters) -> "OakCamera | None":
    """The first camera, or the one with this device id."""
    try:
        devices = dai.Device.getAllAvailableDevices()
    except RuntimeError:  # There is no USB, as in a container.
        return None
    for info in devices:
        if serial in ("", info.getDeviceId()):
            return OakCamera(dai.Device(info), parameters)
    return None


class OakCamera:
    """The camera works out depth, undistorts colour, and aligns the one to the other."""

    def __init__(self, device: dai.Device, parameters: UsbParameters) -> None:
        with ExitStack() as stack:
            stack.callback(device.close)
            self.model, self.serial = device.getDeviceName() or "OAK", device.getDeviceId()
            self.rate = float(parameters.rate)
            self.notices: list[str] = []
            self._device, self._pipeline = device, dai.Pipeline(device)
            self._size = next((size for size in _SIZES if size[0] <= parameters.width), _SIZES[-1])
            self._motion: Any = None
            device.setMaxReconnectionAttempts(0)
            self._build(parameters)
            self._pipeline.start()
            stack.callback(self._pipeline.stop)
            if device.getIrDrivers():
                device.setIrLaserDotProjectorIntensity(_PROJECTOR)
            self._stack = stack.pop_all()

    def read(self, timeout: float) -> Readings:
        message = self._images.get(timedelta(seconds=timeout))
        if message is None:
            readings = Readings()
        elif isinstance(message, dai.MessageGroup):
            readings = _readings(message["depth"], message["colour"])
        else:
            readings = _readings(message, None)
        for batch in self._motion.tryGetAll() if self._motion else ():
            forces = (packet.acceleroMeter for packet in batch.packets)
            readings.forces += [self._depth_from_imu @ (each.x, each.y, each.z) for each in forces]
        return readings

    def close(self) -> None:
        self._stack.close()

    def _build(self, parameters: UsbParameters) -> None:
        if not (pairs := self._device.getStereoPairs()):
            raise InputError("it has no stereo pair, so it gives no depth image")
        sockets = pairs[0].left, pairs[0].right
        left, right = map(self._output, sockets)
        stereo = self._pipeline.create(dai.node.StereoDepth)
        # The default preset smooths over time, which smears whoever moves.
        stereo.build(left, right, dai.node.StereoDepth.PresetMode.FAST_ACCURACY)
        stereo.setLeftRightCheck(True)
        stereo.setSubpixel(True)
        colours = self._device.getConnectedCameras(dai.CameraSensorType.COLOR)
        has_colour = parameters.colour and _COLOUR in colours and _COLOUR not in sockets
        output = self._with_colour(stereo) if has_colour else stereo.depth
        self._images: Any = output.createOutputQueue(maxSize=2, blocking=False)
        if parameters.imu and self._device.getConnectedIMU() not in ("", "NONE"):
            self._add_accelerometer(_COLOUR if has_colour else sockets[0])

    def _output(self, socket: dai.CameraBoardSocket, **options: Any) -> dai.Node.Output:
        camera = self._pipeline.create(dai.node.Camera).build(socket)
        return camera.requestOutput(self._size, fps=self.rate, **options)

    def _with_colour(self, stereo: dai.node.StereoDepth) -> dai.Node.Output:
        """Pairs of a colour image and the depth that is aligned to it."""
        colour, depth = self._output(_COLOUR, enableUndistortion=True), stereo.depth
        if self._device.getPlatform() == dai.Platform.RVC4:
            align = self._pipeline.create(dai.node.ImageAlign)
            depth.link(align.input)
            colour.link(align.inputAlignTo)
            depth = align.outputAligned
        else:
            colour.link(stereo.inputAlignTo)
        sync = self._pipeline.create(dai.node.Sync)
        sync.setSyncThreshold(timedelta(seconds=0.5 / self.rate))
        depth.link(sync.inputs["depth"])
        colour.link(sync.inputs["colour"])
        return sync.out

    def _add_accelerometer(self, socket: dai.CameraBoardSocket) -> None:
        try:
            transform = self._device.readCalibration().getImuToCameraExtrinsics(socket)
        except RuntimeError as error:
            self.notices.append(f"its accelerometer is not calibrated to its cameras ({error})")
            return
        self._depth_from_imu = np.array(transform)[:3, :3]
        imu = self._pipeline.create(dai.node.IMU)
        imu.enableIMUSensor(dai.IMUSensor.ACCELEROMETER_CALIBRATED, _IMU_RATE)
        imu.setBatchReportThreshold(10)
        imu.setMaxBatchReports(20)
        self._motion = imu.out.createOutputQueue(maxSize=8, blocking=False)


def _readings(depth: Any, colour: Any) -> Readings:
    """From ImgFrames. Depth is rectified, or else aligned to undistorted colour."""
    lens = _intrinsics(depth if colour is None else colour)
    pixels = in_millimetres(depth.getFrame(), 0.001)
    own = resized(lens, pixels.shape[1], pixels.shape[0])
    readings = Readings(LensImage(pixels, own), depth.getTimestamp().total_seconds())
    if colour is not None:
        readings.colour = LensImage(cv2.cvtColor(colour.getCvFrame(), cv2.COLOR_BGR2RGB), lens)
    return readings


def _intrinsics(frame: dai.ImgFrame) -> Intrinsics:
    (fx, _, cx), (_, fy, cy), _ = frame.getTransformation().getIntrinsicMatrix()
    return checked_intrinsics((frame.getWidth(), frame.getHeight()), (fx, fy, cx, cy))
