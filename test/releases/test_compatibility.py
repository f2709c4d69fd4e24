"""A program written against any release keeps working."""

import copy
import shutil
import subprocess
import sys

import pytest
from releases.recorder.graph import needs_ros, start_each_node, topics_of
from releases.recorder.surface import broken_promises, executables, surface_of
from support import ros
from support.runs import track_command

from rgbd_tracking.cli.main import main


@pytest.fixture(scope="module")
def present():
    return surface_of(ros.ROOT)


def test_nothing_public_is_gone(released, present):
    assert broken_promises(released, present) == []


@pytest.mark.parametrize(
    "harm",
    [
        lambda surface: surface["offers"].remove("python Pipeline has flush"),
        lambda surface: surface["offers"].remove("command track takes --no-report"),
        lambda surface: surface["offers"].remove("launch replay.launch.py takes rate"),
        lambda surface: surface["offers"].remove("executable tracker"),
        lambda surface: surface["demands"]["python Tracks"].append("postures"),
        lambda surface: surface["messages"]["Track"].append("float64 age"),
        lambda surface: surface["parameters"].pop("tracker.window"),
        lambda surface: surface["parameters"]["tracker.window"].update(high=0.5),
        lambda surface: surface["parameters"]["nomt.energy"]["choices"].remove("choi"),
    ],
)
def test_taking_away_is_noticed_and_adding_is_not(harm, present):
    less = copy.deepcopy(present)
    harm(less)
    assert len(broken_promises(present, less)) == 1
    assert less["messages"] != present["messages"] or not broken_promises(less, present)


def test_the_tables_keep_their_columns(released, tmp_path):
    assert main(["simulate", "crowd", "--duration", "1", "--out", str(tmp_path)]) == 0
    track_command(tmp_path / "detections.csv", tmp_path)
    for name, columns in released["columns"].items():
        header = (tmp_path / name).read_text().splitlines()[0]
        assert header.split(",")[: len(columns)] == columns


@needs_ros
def test_each_node_keeps_its_topics(every_release, tmp_path):
    topics = {topic for released in every_release for topic in released["topics"]}
    with ros.Graph(tmp_path) as graph:
        start_each_node(graph, executables(ros.ROOT))
        try:
            ros.wait_until(lambda: topics <= topics_of(graph))
        finally:
            assert topics - topics_of(graph) == set()


@needs_ros
def test_launch_itself_shows_the_released_arguments(every_release):
    pytest.importorskip("launch_testing")
    facts = {fact for released in every_release for fact in released["offers"]}
    words = [fact.split() for fact in facts if fact.startswith("launch ")]
    for file in {each[1] for each in words}:
        command = [sys.executable, shutil.which("ros2"), "launch", "-s", "rgbd_tracking", file]
        shown = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert all(f"'{each[3]}':" in shown for each in words if each[1:3] == [file, "takes"])
