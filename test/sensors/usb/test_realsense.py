"""Through the real SDK, which plays a recording as a camera, or takes frames that we make."""

import itertools
import time
from contextlib import closing

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rgbd_tracking import Config, InputError, open_recording
from rgbd_tracking.geometry.lens import pixels_of
from rgbd_tracking.io.usb_recording import UsbRecording
from rgbd_tracking.sensors.usb import stream
from rgbd_tracking.sensors.usb.parameters import UsbParameters

rs = pytest.importorskip("pyrealsense2")

from rgbd_tracking.sensors.usb.realsense import RealSenseCamera  # noqa: E402

TURN = Rotation.from_rotvec([0.02, -0.3, 0.1]).as_matrix()


@pytest.fixture
def recorded(shared_data):
    return shared_data / "formats/ros1_bags/single_depth_color_640x480.bag"


def lens_of(width, height, model, coefficients):
    lens = rs.intrinsics()
    lens.width, lens.height, lens.model, lens.coeffs = width, height, model, coefficients
    lens.fx, lens.fy, lens.ppx, lens.ppy = 0.7 * width, 0.71 * width, 0.51 * width, 0.48 * height
    return lens


class SoftwareCamera:
    """A device of the SDK with depth in quarter millimetres, colour and an accelerometer."""

    def __init__(self, model=rs.distortion.none, coefficients=(0,) * 5, *, one_sensor=False):
        self.device, self._uids, self._numbers = rs.software_device(), itertools.count(), {}
        self.stereo = self.device.add_sensor("Stereo")
        self.rgb = self.stereo if one_sensor else self.device.add_sensor("RGB")
        self.motion = self.device.add_sensor("Motion")
        self.stereo.add_read_only_option(rs.option.depth_units, 0.00025)
        modes = (1280, 720, 30), (848, 480, 6), (640, 480, 30), (640, 480, 15), (640, 360, 15)
        depths = [
            self._video(self.stereo, rs.stream.depth, rs.format.z16, 2, lens, rate)
            for *size, rate in modes
            if (lens := lens_of(*size, rs.distortion.none, [0] * 5))
        ]
        self.depth, self.lens = depths[3], lens_of(320, 240, model, list(coefficients))
        self.colour = self._video(self.rgb, rs.stream.color, rs.format.rgb8, 3, self.lens, 15)
        accel = rs.motion_stream()
        accel.type, accel.fmt, accel.fps = rs.stream.accel, rs.format.motion_xyz32f, 63
        accel.uid, accel.index = next(self._uids), 0
        self.accel = self.motion.add_motion_stream(accel)
        self.extrinsics = rs.extrinsics()
        self.extrinsics.rotation = TURN.T.ravel().tolist()
        self.extrinsics.translation = [0.015, 0.001, -0.002]
        for other in (self.colour, self.accel):
            self.depth.register_extrinsics_to(other, self.extrinsics)

    def _video(self, sensor, kind, encoding, bytes_a_pixel, lens, rate):
        video = rs.video_stream()
        video.type, video.fmt, video.bpp, video.fps = kind, encoding, bytes_a_pixel, rate
        video.width, video.height, video.intrinsics = lens.width, lens.height, lens
        video.uid, video.index = next(self._uids), 0
        return sensor.add_video_stream(video)

    def show(self, sensor, profile, pixels):
        frame = rs.software_video_frame()
        frame.pixels, frame.stride, frame.bpp = pixels, pixels[0].nbytes, pixels[0, 0].nbytes
        frame.timestamp, frame.domain = 2500.0, rs.timestamp_domain.hardware_clock
        frame.frame_number, frame.depth_units = 1, 0.00025
        frame.profile = profile.as_video_stream_profile()
        sensor.on_video_frame(frame)

    def feel(self, force):
        frame, vector = rs.software_motion_frame(), rs.vector()
        vector.x, vector.y, vector.z = force
        frame.data, frame.profile = vector, self.accel.as_motion_stream_profile()
        self.motion.on_motion_frame(frame)


def first_with(camera, part):
    return next(each for _ in range(50) if getattr(each := camera.read(0.1), part))


def test_depth_comes_in_millimetres_in_the_best_mode_and_gravity_in_its_frame():
    fake = SoftwareCamera()
    with closing(RealSenseCamera(fake.device, UsbParameters(), "1")) as camera:
        fake.feel(TURN @ (0, -9.8, 0))
        assert camera.read(0).forces[0] == pytest.approx((0, -9.8, 0), abs=1e-4)
        depth = np.full((480, 640), 8003, np.uint16)
        depth[0, :2] = 0, 65535
        fake.show(fake.stereo, fake.depth, depth)
        readings = first_with(camera, "depth")
    assert (camera.rate, camera.notices, readings.device_time) == (15, [], 2.5)
    assert readings.depth.pixels[0, :3].tolist() == [0, 0, 2001]
    assert (readings.depth.intrinsics.fx, readings.depth.intrinsics.distortion) == (448, ())


@pytest.mark.parametrize(
    ("model", "coefficients", "one_sensor"),
    [
        ("inverse_brown_conrady", (-0.055, 0.065, 0.0005, -0.0007, -0.021), True),
        ("brown_conrady", (0.17, -0.52, -0.002, 0.001, 0.47), False),
        ("kannala_brandt4", (-0.007, 0.04, -0.04, 0.007, 0), False),
    ],
)
def test_a_point_lands_on_the_colour_pixel_that_the_sdk_gives(model, coefficients, one_sensor):
    fake = SoftwareCamera(getattr(rs.distortion, model), coefficients, one_sensor=one_sensor)
    with closing(RealSenseCamera(fake.device, UsbParameters(), "1")) as camera:
        fake.show(fake.rgb, fake.colour, np.full((240, 320, 3), (200, 30, 10), np.uint8))
        readings = first_with(camera, "colour")
    point = [0.1, -0.6, 2.0]
    theirs = rs.rs2_transform_point_to_point(fake.extrinsics, point)
    x, y, z, _ = readings.colour_from_depth @ [*point, 1]
    ours = pixels_of([(x / z, y / z)], readings.colour.intrinsics)[0]
    assert ours == pytest.approx(rs.rs2_project_point_to_pixel(fake.lens, theirs), abs=0.05)
    assert readings.colour.pixels[5, 5].tolist() == [200, 30, 10]


def test_depth_goes_on_when_another_program_has_the_other_sensors():
    fake = SoftwareCamera()
    fake.rgb.open(fake.colour)
    fake.motion.open(fake.accel)
    with closing(RealSenseCamera(fake.device, UsbParameters(), "1")) as camera:
        fake.show(fake.stereo, fake.depth, np.ones((480, 640), np.uint16))
        assert first_with(camera, "depth").colour is None
    assert [text.split()[1] for text in camera.notices] == ["colour", "accelerometer"]


def test_a_played_camera_gives_what_its_bag_holds_and_comes_back_after_unplugging(
    recorded, tmp_path, monkeypatch
):
    monkeypatch.setattr(stream, "_SILENCE", 0.5)
    monkeypatch.setattr(stream, "_RETRY", 0.05)
    config = Config.load([], {"cameras.camera.pose": [0, 0, 1, -0.5, 0.5, -0.5, 0.5]})
    (cable := tmp_path / "camera.bag").symlink_to(recorded)
    with closing(UsbRecording(f"realsense:{cable}", config)) as camera:
        cable.unlink()
        before = next(captures := iter(camera))
        assert any("tried again" in str(camera.problems()) or time.sleep(0.05) for _ in range(600))
        cable.symlink_to(recorded)
        after = next(
            each
            for each in captures
            if each.frames[0].colour is not None and camera.counters["reconnections"]
        )
        assert "D435" in camera.describe()[0]
    assert list(captures) == []
    assert time.time() - 600 < before.stamp < after.stamp < time.time()
    frame = after.frames[0]
    in_bag = [capture.frames[0] for capture in open_recording(recorded)]
    assert any(np.array_equal(frame.depth, each.depth) for each in in_bag)
    assert frame.intrinsics.fx == pytest.approx(in_bag[0].intrinsics.fx)
    assert frame.colour.shape == (480, 640, 3)
    assert frame.colour_from_depth[0, 3] == pytest.approx(0.015, abs=0.001)


def test_a_file_that_the_sdk_cannot_play_is_refused(tmp_path):
    (tmp_path / "notes.bag").write_text("not a bag")
    with pytest.raises(InputError, match="RealSense camera cannot be opened"):
        UsbRecording(f"realsense:{tmp_path / 'notes.bag'}", Config())


def test_a_serial_number_that_is_not_there_is_named():
    with pytest.raises(InputError, match="no RealSense camera with the serial number '42'"):
        UsbRecording("RealSense:42", Config())
