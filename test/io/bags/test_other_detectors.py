from dataclasses import replace
from functools import partial

import cv2
import numpy as np
import pytest
from rosbags.typesys import get_types_from_msg
from support import bag_forms, other_detectors
from support.drivers import plain, publish
from support.encoders import as_message
from support.faults import in_order
from support.other_detectors import boxes_in_image, boxes_in_space, detected, pose_array, yolo_ros
from support.runs import refusal, track_command

from rgbd_tracking import Config, Pipeline, evaluate, open_recording
from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.io.bags.writing import BagWriter
from rgbd_tracking.perception.lifting import lift_boxes
from rgbd_tracking.sensors.external.decoding import DetectionDecoder
from rgbd_tracking.sensors.external.message_types import DEFINITIONS
from rgbd_tracking.sensors.messages.encoding import compressed_fields, header_fields, image_fields
from rgbd_tracking.simulation.scenarios import create_scenario

_RESULTS = "std_msgs/Header header\nObjectHypothesisWithPose[] results\n"
_TRACKING = "\nbool is_tracking\nstring tracking_id"
FOXY = {
    f"vision_msgs/msg/{name}": text
    for name, text in {
        "ObjectHypothesisWithPose": "string id\nfloat64 score\n"
        "geometry_msgs/PoseWithCovariance pose",
        "BoundingBox2D": "geometry_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
        "Detection2D": _RESULTS + "BoundingBox2D bbox\nsensor_msgs/Image source_img" + _TRACKING,
        "Detection3D": _RESULTS
        + "BoundingBox3D bbox\nsensor_msgs/PointCloud2 source_cloud"
        + _TRACKING,
    }.items()
}


@pytest.fixture(scope="module")
def lab():
    return create_scenario("lab", 0, duration=2.0, rate=10.0, size=(320, 240))


@pytest.fixture(scope="module")
def moment(lab):
    """The first capture, and its truth."""
    return lab.capture(0), lab.truth()[0]


def write(messages, path, definitions=DEFINITIONS):
    packages = tuple({message.type.partition("/")[0] for message in messages})
    with BagWriter(path) as bag:
        for name, text in definitions.items():
            if name.startswith(packages):
                bag._types.register(get_types_from_msg(text, name))
        for message in in_order(messages):
            bag.write(message)
    return path


def found_in(bag, **settings):
    settings = {f"external.{name}": value for name, value in settings.items()}
    recording = open_recording(bag, Config.load(overrides=settings | {"external.topic": "/people"}))
    return [capture.detections.positions for capture in recording], " ".join(recording.warnings)


def are_right(positions, labels):
    true = labels.positions[~labels.ignored]
    return positions.shape == true.shape and np.abs(positions - true).max() < 0.2


@pytest.mark.parametrize("detector", [pose_array, boxes_in_space, boxes_in_image])
def test_beside_a_camera(detector, lab, tmp_path):
    bag = write(publish(lab) + detected(lab, detector), tmp_path / "bag")
    track_command(bag, tmp_path, "--set", "external.topic=/people")
    assert evaluate(lab.truth(), tmp_path / "tracks.csv", radius=0.25)["MOTA"] >= 90


def test_a_bag_of_detections_alone_needs_no_setting(lab, tmp_path):
    track_command(write(detected(lab, boxes_in_space), tmp_path / "bag"), tmp_path)
    assert evaluate(lab.truth(), tmp_path / "tracks.csv")["MOTA"] >= 95


@pytest.mark.parametrize(
    ("detector", "index", "seconds"),
    [
        (boxes_in_image, 0, 1000),
        (boxes_in_image, 8, 3),
        (pose_array, 8, 10**8),
        (pose_array, 19, 99),
    ],
)
def test_one_stamp_far_ahead_costs_only_its_own_message(detector, index, seconds, lab, tmp_path):
    messages = detected(lab, detector)
    messages[index].fields["header"]["stamp"]["sec"] += seconds
    bag = write(publish(lab) + messages, tmp_path / "bag")
    summary = track_command(bag, tmp_path, "--set", "external.topic=/people")
    assert (summary["frames"], summary["counters"]["bad_messages"]) == (19, 1)
    assert "its stamp is far ahead" in " ".join(summary["warnings"])
    scores = evaluate(lab.truth(), tmp_path / "tracks.csv", radius=0.25)
    assert scores["MOTA"] >= 90 and scores["IDS"] == 0


def test_a_pause_of_the_detector_is_no_stray_stamp(moment, tmp_path):
    labels = moment[1]
    stamps = labels.stamp + np.array([0, 0.1, 5, 100, 100.1, 900])
    messages = [boxes_in_space(None, replace(labels, stamp=each)) for each in stamps.tolist()]
    found = [each.stamp for each in open_recording(write(messages, tmp_path / "bag"))]
    assert found == pytest.approx(stamps, abs=1e-5)


@pytest.mark.parametrize("detector", [boxes_in_space, boxes_in_image])
def test_a_score_of_0_stays_0_unless_scores_are_turned_off(detector, lab, tmp_path):
    messages = detected(lab, detector)
    for item in (item for message in messages for item in message.fields["detections"]):
        item["results"][0]["hypothesis"]["score"] = 0.0
    bag, topic = write(publish(lab) + messages, tmp_path / "bag"), "--set=external.topic=/people"
    first = next(iter(open_recording(bag, Config.load(overrides={"external.topic": "/people"}))))
    assert set(first.detections.scores) == {0}
    summary = track_command(bag, tmp_path / "zero", topic)
    assert summary["people"] == 0 and "external.use_scores" in " ".join(summary["warnings"])
    track_command(bag, tmp_path, topic, "--set=external.use_scores=false")
    assert evaluate(lab.truth(), tmp_path / "tracks.csv", radius=0.25)["MOTA"] >= 90


def test_a_wrong_topic_is_refused(lab, tmp_path, capsys):
    bag = write(detected(lab, boxes_in_space), tmp_path / "bag")
    assert "/folk" in refusal(capsys, "track", bag, "--out", tmp_path, "--set=external.topic=/folk")


DIALECTS = {
    "yolo_ros": (yolo_ros, {}, "'forklift' is left out"),
    "yolo_ros in 3D": (partial(yolo_ros, frame_3d="world"), {}, ""),
    "depthai spatial": (other_detectors.depthai_spatial, {}, "class 15 is taken for people"),
    "depthai 3": (other_detectors.depthai_3_spatial, {}, "'cat' is left out"),
    "depthai 3 by number": (other_detectors.depthai_3_spatial, {"classes": "0"}, "pointing down"),
    "depthai 3 without names": (
        partial(other_detectors.depthai_3_spatial, name=""),
        {},
        "'15' is left out",
    ),
    "depthai": (
        other_detectors.depthai_boxes,
        {"network_size": [300, 300], "network_fit": "crop"},
        "class 15",
    ),
    "Isaac ROS": (other_detectors.isaac_yolov8, {"network_size": [640, 640]}, ""),
    "fractions": (
        partial(boxes_in_image, zoom=(1 / 320, 1 / 240)),
        {"network_size": [1, 1], "network_fit": "stretch"},
        "",
    ),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_each_detectors_people_land_where_they_stand(name, moment, tmp_path):
    (capture, labels), (detector, settings, note) = moment, DIALECTS[name]
    bag = write([*publish([capture]), detector(capture.frames[0], labels)], tmp_path / "bag")
    (positions,), said = found_in(bag_forms.humble(bag, tmp_path / "bare"), **settings)
    assert are_right(positions, labels)
    assert note in said


def test_a_networks_boxes_are_placed_in_a_cloud_too_as_the_node_does_it(moment):
    (capture, labels), frame = moment, moment[0].frames[0]
    parameters = Config.load(overrides={"external.network_size": [640, 640]}).external
    message = as_message(other_detectors.isaac_yolov8(frame, labels).fields)
    decoded = DetectionDecoder(parameters, Diagnostics()).boxes(message, (320, 240))
    boxes = BoxDetections("", frame.stamp, frame.intrinsics, frame.pose, *decoded)
    found = lift_boxes(boxes, Pipeline().process(capture).cloud)
    assert are_right(found.positions, labels)


def test_depthais_class_15_is_not_a_person_once_the_classes_are_given(moment, tmp_path):
    capture, labels = moment
    message = other_detectors.depthai_boxes(capture.frames[0], labels)
    bag = write([*publish([capture]), message], tmp_path / "bag")
    assert "need external.network_size" in found_in(bag)[1]
    (positions,), said = found_in(bag, classes="0")
    assert not len(positions) and "'15' is left out" in said


def test_yolo_ros_in_3d_needs_no_camera_even_when_it_sees_nobody(moment, tmp_path):
    capture, labels = moment
    full = yolo_ros(capture.frames[0], labels, "world")
    fields = header_fields(full.stamp + 0.1, "cam1_optical_frame") | {"detections": []}
    tf = [message for message in publish([capture]) if "tf" in message.topic]
    bag = write([*tf, full, replace(full, stamp=full.stamp + 0.1, fields=fields)], tmp_path / "bag")
    (first, second), _ = found_in(bag)
    assert are_right(first, labels) and not len(second)


def test_boxes_are_in_the_published_image_although_its_jpeg_is_decoded_smaller(moment, tmp_path):
    capture, labels = moment

    def large(rgb):
        return compressed_fields(cv2.resize(rgb, None, fx=2, fy=2))

    messages = publish([capture], partial(plain, colour=large, colour_suffix="/compressed"))
    messages.append(boxes_in_image(capture.frames[0], labels, zoom=(2, 2)))
    (positions,), _ = found_in(write(messages, tmp_path / "bag"))
    assert are_right(positions, labels)


@pytest.mark.parametrize("detector", [boxes_in_space, boxes_in_image])
def test_a_foxy_bag_which_defines_nothing(detector, moment, tmp_path):
    capture, labels = moment
    message, header = detector(capture.frames[0], labels), header_fields(0.0, "")
    sizes = dict.fromkeys(["height", "width", "point_step", "row_step", "is_bigendian"], 0)
    cloud = sizes | {"fields": [], "data": np.zeros(0, np.uint8), "is_dense": False}
    for item in message.fields["detections"]:
        del item["id"]
        item |= {"is_tracking": False, "tracking_id": ""}
        item["results"] = [{"id": "person", "score": 0.9, "pose": item["results"][0]["pose"]}]
        if detector is boxes_in_image:
            item["source_img"] = header | image_fields(np.zeros((1, 1), np.uint16))
            item["bbox"]["center"] = item["bbox"]["center"]["position"] | {"theta": 0.0}
        else:
            item["source_cloud"] = header | cloud
    bag = write([*publish([capture]), message], tmp_path / "bag", DEFINITIONS | FOXY)
    (positions,), _ = found_in(bag_forms.humble(bag, tmp_path / "foxy"))
    assert are_right(positions, labels)
