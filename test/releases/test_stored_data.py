"""What any release wrote opens whole."""

import csv
from functools import reduce
from importlib import import_module

import numpy as np
import pytest
import yaml
from releases.recorder.graph import needs_ros
from releases.recorder.messages import message_types
from rosbags.rosbag2 import Reader
from support import ros

from rgbd_tracking import Config, evaluate, open_recording
from rgbd_tracking.io.tables.reading import read_labels


def leaves(tree, path=()):
    for key, value in tree.items():
        yield from (
            leaves(value, (*path, key)) if isinstance(value, dict) else [((*path, key), value)]
        )


def rows_of(path):
    with path.open() as file:
        return [row for row in csv.DictReader(file) if row["x"]]


def numbers(rows, *columns):
    return np.array([[float(row[name]) for name in columns] for row in rows])


@pytest.mark.parametrize("name", ["config.yaml", "calibration.yaml"])
def test_every_parameter_keeps_its_value(release, name):
    config = Config.load([release / name])
    stored = dict(leaves(yaml.safe_load((release / name).read_text())["/**"]["ros__parameters"]))
    assert len(stored) >= 3
    for path, value in stored.items():
        found = reduce(
            lambda at, key: at[key] if isinstance(at, dict) else getattr(at, key), path, config
        )
        np.testing.assert_equal(found, value, err_msg=str(path))


def test_every_detection_is_read(release):
    found = [capture.detections for capture in open_recording(release / "detections.csv")]
    read = [np.c_[[d.stamp] * len(d), d.positions, d.scores, d.radii, d.heights] for d in found]
    columns = "stamp", "x", "y", "z", "score", "radius", "height"
    stored = numbers(rows_of(release / "detections.csv"), *columns)
    assert sorted(np.vstack(read).tolist()) == sorted(stored.tolist())


@pytest.mark.parametrize("name", ["tracks.csv", "online.csv", "truth.csv"])
def test_every_row_of_tracks_is_read_and_scored(release, name):
    frames, rows = read_labels(release / name), rows_of(release / name)
    read = [np.c_[[f.stamp] * len(f.ids), np.array(f.ids, int), f.positions] for f in frames]
    stored = numbers(rows, "stamp", "track_id", "x", "y", "z")
    assert sorted(np.vstack(read).tolist()) == sorted(stored.tolist())
    assert evaluate(release / "truth.csv", release / name)["MOTA"] > 70


def test_the_bags_types_are_todays(release):
    today = message_types(ros.ROOT)
    with Reader(release / "bag") as bag:
        assert bag.message_count
        for connection in bag.connections:
            assert connection.digest == today.hash_rihs01(connection.msgtype)


@needs_ros
def test_the_nodes_take_every_message_in_the_bag_and_lose_nothing_of_it(release):
    from rclpy.serialization import deserialize_message

    from rgbd_tracking.building import wire

    with Reader(release / "bag") as bag:
        assert all(connection.msgcount for connection in bag.connections)
        for connection, _, data in bag.messages():
            name = connection.msgtype.rpartition("/")[2]
            kind = getattr(import_module("rgbd_tracking.msg"), name)
            message = deserialize_message(bytes(data), kind)
            if name == "ZoneEvent":  # No node takes these.
                assert message.event in ("enter", "leave", "forward", "backward")
                continue
            if name == "Sightings":
                again = deserialize_message(wire.encode(wire.decode(bytes(data))), kind)
            else:
                decode, encode = codecs()[name]
                again = encode(decode(message))
            assert flattened(again) == pytest.approx(flattened(message), nan_ok=True), name


def codecs():
    from rgbd_tracking.ros.conversions import box_messages as boxes
    from rgbd_tracking.ros.conversions import cloud_messages as clouds
    from rgbd_tracking.ros.conversions import detail_messages as details
    from rgbd_tracking.ros.conversions import people_messages as people
    from rgbd_tracking.ros.conversions import social_messages as social

    return {
        "DetectionDetails": (details.decode_details, details.encode_details),
        "Detections": (people.decode_detections, people.encode_detections),
        "Groups": (social.decode_groups, social.encode_groups),
        "ImageBoxes": (boxes.decode_boxes, boxes.encode_boxes),
        "People": (social.decode_people, social.encode_people),
        "Tracks": (people.decode_tracks, people.encode_tracks),
        "Views": (clouds.decode_views, clouds.encode_views),
        "Zones": (social.decode_zones, social.encode_zones),
    }


def flattened(value):
    if hasattr(value, "get_fields_and_field_types"):
        value = [getattr(value, name) for name in value.get_fields_and_field_types()]
    if isinstance(value, str) or not hasattr(value, "__len__"):
        return [value]
    return [leaf for item in value for leaf in flattened(item)]
