import numpy as np
import pytest
from support import bag_forms
from support.drivers import publish
from support.live import room
from support.runs import refusal, track_command

from rgbd_tracking import Config, Pipeline, open_recording
from rgbd_tracking.cli.main import main
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.sensors.messages.images import decode_depth


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return bag_forms.write(publish(room(4.0, (160, 120))), tmp_path_factory.mktemp("forms") / "bag")


@pytest.mark.parametrize("form", bag_forms.FORMS)
def test_every_form_gives_the_frames_that_were_recorded(form, source, tmp_path):
    recording = open_recording(bag_forms.FORMS[form](source, tmp_path / "other"))
    for found, true in zip(recording, room(4.0, (160, 120)), strict=True):
        for frame, original in zip(found.frames, true.frames, strict=True):
            assert frame.stamp == pytest.approx(original.stamp, abs=1e-6, rel=0)
            assert np.array_equal(frame.depth, original.depth)
            assert np.array_equal(frame.colour, original.colour)
            assert np.allclose(frame.pose, original.pose)
    assert not recording.counters


@pytest.mark.parametrize(
    "form", ["sqlite3", "sqlite3, file compressed", "mcap", "mcap, chunks compressed", "ROS 1, lz4"]
)
def test_a_bag_cut_short_is_tracked_up_to_the_cut(form, source, tmp_path):
    bag = bag_forms.cut(bag_forms.FORMS[form](source, tmp_path / "other"), 0.6)
    summary = track_command(bag, tmp_path / "out")
    assert 18 <= summary["frames"] <= 25
    assert any("cut short" in warning for warning in summary["warnings"])


def test_a_bag_with_no_depth_is_refused_and_inspect_says_why(tmp_path, capsys):
    colour = [message for message in publish(room()) if "depth" not in message.topic]
    bag = bag_forms.write(colour, tmp_path / "bag")
    assert "no depth image" in refusal(capsys, "track", bag, "--out", tmp_path / "out")
    main(["inspect", str(bag)])
    assert "no depth image" in "".join(capsys.readouterr())


def test_inspect_names_cameras_rates_and_encodings(source, capsys):
    assert main(["inspect", str(source)]) == 0
    said = capsys.readouterr().out
    assert all(word in said for word in ("cam3", "16UC1", "rgb8", "Hz", "160x120", "world"))


def test_real_compressed_depth_is_the_raw_depth(shared_data):
    def depths(name, suffix):
        bag = Bag(shared_data / f"formats/ros1_bags/{name}.bag")
        entries = bag.messages({f"/spot/depth/frontleft/image{suffix}"})
        return [decode_depth(bag.deserialise(entry)) for entry in entries]

    assert depths("raw", "")
    assert np.array_equal(depths("raw", ""), depths("compressedDepth", "/compressedDepth"))


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("watercan", {}),
        ("single_depth_color_640x480", {"cameras.device_0.pose": [0, 0, 1, 0, 0, 0, 1]}),
    ],
)
def test_real_ros1_bags_give_clouds(name, settings, shared_data):
    path = shared_data / f"formats/ros1_bags/{name}.bag"
    capture, *_ = open_recording(path, Config.load(overrides=settings))
    assert len(Pipeline().process(capture).cloud.points) > 50
