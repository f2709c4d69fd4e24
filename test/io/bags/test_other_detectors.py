import pytest
from rosbags.typesys import get_types_from_msg
from support.drivers import publish
from support.faults import in_order
from support.other_detectors import boxes_in_image, boxes_in_space, detected, pose_array
from support.runs import refusal, track_command

from rgbd_tracking import evaluate
from rgbd_tracking.detection.external import DEFINITIONS
from rgbd_tracking.io.bags.writing import BagWriter
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def lab():
    return create_scenario("lab", 0, duration=2.0, rate=10.0, size=(320, 240))


def write(messages, path):
    with BagWriter(path) as bag:
        for name, text in DEFINITIONS.items():
            bag._types.register(get_types_from_msg(text, name))
        for message in in_order(messages):
            bag.write(message)
    return path


@pytest.mark.parametrize("detector", [pose_array, boxes_in_space, boxes_in_image])
def test_beside_a_camera(detector, lab, tmp_path):
    bag = write(publish(lab) + detected(lab, detector), tmp_path / "bag")
    track_command(bag, tmp_path, "--set", "external.topic=/people")
    assert evaluate(lab.truth(), tmp_path / "tracks.csv", radius=0.25)["MOTA"] >= 90


def test_a_bag_of_detections_alone_needs_no_setting(lab, tmp_path):
    track_command(write(detected(lab, boxes_in_space), tmp_path / "bag"), tmp_path)
    assert evaluate(lab.truth(), tmp_path / "tracks.csv")["MOTA"] >= 95


def test_a_wrong_topic_is_refused(lab, tmp_path, capsys):
    bag = write(detected(lab, boxes_in_space), tmp_path / "bag")
    assert "/folk" in refusal(capsys, "track", bag, "--out", tmp_path, "--set=external.topic=/folk")
