"""The image detector through `track`. The depth detector is set to find nobody."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from rosbags.typesys import get_types_from_msg
from support.blocks import armchair, box_messages, camera_messages, captures_of, sitter
from support.networks import write_network
from support.runs import refusal, track_command

from rgbd_tracking import Config, Pipeline
from rgbd_tracking.io.bags.writing import BagWriter
from rgbd_tracking.sensors.external.message_types import DEFINITIONS

SITTER = sitter(3, 0.5)
BLIND = "--set", "detector.min_score=1"


@pytest.fixture(scope="module")
def captures():
    return captures_of(SITTER + armchair(3, 0.5), 2.5)


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    return write_network(tmp_path_factory.mktemp("vision") / "model.onnx")


def write(path, captures, boxes=()):
    """The boxes are recorded 1.5 s late."""
    timed = [(m.stamp, m) for m in camera_messages(captures)]
    timed += [(captures[0].stamp + 1.5 + index / 10, m) for index, m in enumerate(boxes)]
    with BagWriter(path) as bag:
        for name, text in DEFINITIONS.items():
            bag._types.register(get_types_from_msg(text, name))
        for arrival, message in sorted(timed, key=lambda pair: pair[0]):
            bag.write(message, arrival)
    return path


def follows_the_sitter(out, frames=25):
    with (out / "tracks.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["x"]]
    places = np.array([(row["x"], row["y"]) for row in rows], float).reshape(-1, 2)
    is_one = len(rows) == frames and len({row["track_id"] for row in rows}) == 1
    return is_one and np.abs(places - (3, 0.5)).max() < 0.2


def test_a_model_finds_the_sitter_the_same_way_each_time(captures, network, tmp_path):
    bag = write(tmp_path / "bag", captures)
    assert track_command(bag, tmp_path / "alone", *BLIND)["people"] == 0
    for out in "ab":
        summary = track_command(bag, tmp_path / out, *BLIND, "--set", f"vision.model={network}")
    assert follows_the_sitter(tmp_path / "a")
    assert summary["counters"]["vision_answers"] == 3
    for name in ("tracks.csv", "online.csv"):
        assert (tmp_path / "a" / name).read_bytes() == (tmp_path / "b" / name).read_bytes()


@pytest.mark.parametrize(("period", "runs"), [(0, 25), (0.5, 5), (60, 1)])
def test_the_period_spaces_the_models_runs(period, runs, captures, network):
    settings = {"vision.model": str(network), "vision.period": period}
    pipeline = Pipeline(Config.load(overrides=settings))
    assert all(len(step.detections) for step in pipeline.process_all(captures))
    assert pipeline.counters["vision_answers"] == runs


@pytest.mark.parametrize(
    ("colour", "words"), [(None, "no colour"), (np.full((120, 160, 3), 3, np.uint8), "a dark")]
)
def test_a_camera_with_nothing_to_show_is_named(colour, words, captures, network):
    pipeline = Pipeline(Config.load(overrides={"vision.model": str(network)}))
    pipeline.process(replace(captures[0], frames=(replace(captures[0].frames[0], colour=colour),)))
    (warning,) = pipeline.warnings()
    assert f"camera cam1 has {words}" in warning and "vision.model" in warning


def test_another_nodes_boxes_find_the_sitter_despite_bad_messages(captures, tmp_path):
    boxes = box_messages(captures, SITTER)
    boxes[10].fields["detections"][0]["bbox"]["size_x"] = np.nan
    boxes[3].fields["header"]["stamp"]["sec"] += 1000
    bag = write(tmp_path / "bag", captures, boxes)
    summary = track_command(bag, tmp_path / "out", *BLIND, "--set", "vision.topic=people")
    assert follows_the_sitter(tmp_path / "out")
    assert (summary["counters"]["vision_answers"], summary["counters"]["bad_messages"]) == (3, 2)


def test_boxes_on_another_clock_or_topic_are_explained(captures, tmp_path, capsys):
    later = [replace(capture, stamp=capture.stamp + 500) for capture in captures[:3]]
    bag = write(tmp_path / "bag", captures[:3], box_messages(later, SITTER))
    summary = track_command(bag, tmp_path / "out", "--set", "vision.topic=/people")
    assert "no message on /people has a stamp within" in " ".join(summary["warnings"])
    line = refusal(capsys, "track", bag, "--out", tmp_path / "out", "--set", "vision.topic=/yolo")
    assert line.endswith("boxes in an image are: /people")


def test_a_table_of_detections_says_that_vision_has_no_effect(network, tmp_path):
    (table := tmp_path / "people.csv").write_text("stamp,x,y\n0,1,1\n0.1,1,1\n")
    for setting in (f"vision.model={network}", "vision.topic=/people"):
        summary = track_command(table, tmp_path / "out", "--set", setting)
        assert "vision.* has no effect" in " ".join(summary["warnings"])
