import os
import time
from contextlib import closing

import numpy as np
import pytest
from support.mounts import frames_of, seen_from

from rgbd_tracking import Config, InputError, Intrinsics
from rgbd_tracking.io import usb_recording
from rgbd_tracking.sensors.usb import makers
from rgbd_tracking.sensors.usb.camera import LensImage, Readings, StreamMode, best_mode
from rgbd_tracking.sensors.usb.parameters import UsbParameters
from rgbd_tracking.sensors.usb.stream import FrameAssembler

IMAGE = LensImage(np.ones((2, 2), np.uint16), Intrinsics(2, 2, 1, 1, 0.5, 0.5))


@pytest.fixture
def plug_in(tmp_path, monkeypatch):
    """Makes the files that Linux would keep for a camera, and returns its video node."""
    monkeypatch.setattr(makers, "_USB_DEVICES", tmp_path / "sys")
    monkeypatch.setattr(makers, "_NODES", tmp_path / "dev")

    def plug(vendor, product):
        device = tmp_path / "sys/2-1"
        (device / "2-1:1.0/video4linux/video4").mkdir(parents=True)
        (tmp_path / "dev/bus/usb/002").mkdir(parents=True)
        for name, text in {
            "idVendor": vendor,
            "product": product,
            "busnum": 2,
            "devnum": 7,
        }.items():
            (device / name).write_text(f"{text}\n")
        for node in ("bus/usb/002/007", "video4"):
            (tmp_path / "dev" / node).touch()
        return tmp_path / "dev/video4"

    return plug


def refusal(source):
    with pytest.raises(InputError) as caught:
        makers.connect(source, UsbParameters())
    return str(caught.value)


def test_no_camera_and_a_missing_extra_say_what_to_do(plug_in, monkeypatch):
    monkeypatch.setattr(makers, "find_spec", lambda name: None)
    assert "plug one in" in refusal("")
    assert "not installed: realsense, orbbec, oak" in refusal("")
    assert "pip install '.[oak]'" in refusal("oak")
    assert "give one of realsense, orbbec, oak" in refusal("kinect")
    plug_in("2bc5", "Gemini 335")
    assert "one is plugged in, need the orbbec extra" in refusal("")


def test_a_camera_that_is_plugged_in_but_not_found_says_why(plug_in, monkeypatch):
    if len(pytest.importorskip("pyrealsense2").context('{"dds": {"enabled": false}}').devices):
        pytest.skip("a real camera is plugged in")
    node = plug_in("8086", "Intel(R) RealSense(TM) Depth Camera 435")
    assert "close any other program" in refusal("realsense")
    # The tests may run as root, whom no file's mode keeps out.
    monkeypatch.setattr(os, "access", lambda path, mode: path != node)
    assert f"no permission for the RealSense camera at {node}: copy" in refusal("realsense")
    node.unlink()
    assert "docker run --device" in refusal("realsense")


@pytest.mark.parametrize(
    ("offered", "chosen"),
    [
        ([(1280, 720, 30), (848, 480, 30), (848, 100, 15), (848, 480, 15)], (848, 480, 15)),
        ([(848, 480, 10), (640, 480, 30), (480, 270, 60)], (640, 480, 30)),
        ([(1024, 1024, 15), (640, 576, 15), (512, 512, 15)], (640, 576, 15)),
        ([(1920, 1080, 15), (1280, 720, 30)], (1280, 720, 30)),
        ([(640, 480, 6), (320, 240, 10)], (320, 240, 10)),
    ],
)
def test_the_mode_that_is_chosen(offered, chosen):
    assert best_mode([StreamMode(*each, None) for each in offered], UsbParameters())[:3] == chosen


def test_stamps_follow_the_cameras_intervals_and_the_computers_clock():
    assembler, delays = FrameAssembler(10), np.random.default_rng(0).uniform(0, 0.08, 300)
    # The camera's clock starts again after 20 s.
    stamps = [
        assembler.add(Readings(IMAGE, index % 200 / 10), 1e9 + index / 10 + delay).frame.stamp
        for index, delay in enumerate(delays)
    ]
    assert np.diff(stamps).min() > 0
    assert np.diff(stamps[50:200]).std() < np.diff(delays).std() / 10
    assert stamps[-1] == pytest.approx(1e9 + 29.9, abs=0.01, rel=0)


def test_colour_and_gravity_are_dropped_when_they_are_stale():
    assembler = FrameAssembler(10)
    assert assembler.add(Readings(colour=IMAGE, forces=[np.array([0, -9.8, 0])]), 5.0) is None
    fresh, stale = (assembler.add(Readings(IMAGE, now), now) for now in (5.1, 6.0))
    assert (fresh.frame.colour is IMAGE.pixels, fresh.up.tolist()) == (True, [0, -1, 0])
    assert (stale.frame.colour, stale.up) == (None, None)


def test_the_floor_is_found_with_the_accelerometers_help(monkeypatch):
    true = frames_of(seen_from(2.0, 25, duration=0.1))[0]

    class Rendered:
        model, serial, rate, notices = "Rendered", "1", 15.0, ()

        def read(self, timeout):
            time.sleep(0.05)
            return Readings(LensImage(true.depth, true.intrinsics), forces=[9.8 * true.pose[2, :3]])

        def close(self):
            pass

    monkeypatch.setattr(usb_recording, "connect", lambda source, _: (Rendered(), source))
    with closing(usb_recording.UsbRecording("", Config())) as camera:
        frame = next(iter(camera)).frames[0]
    assert frame.pose[2] == pytest.approx(true.pose[2], abs=0.03)
    assert "IMU" in str(camera.warnings)
