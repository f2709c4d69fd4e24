"""A recording through the nodes, as separate processes, gives what `track` gives."""

import pytest
from support import ros
from support.runs import track_command

from rgbd_tracking import evaluate, open_recording
from rgbd_tracking.ros.runtime.names import PIPELINE
from rgbd_tracking.simulation.bag import write_bag


def replay(graph, source, out, executables):
    settings = ros.pose_settings(next(iter(open_recording(source))))
    settings |= {"replay.input": source, "replay.rate": 0, "node.out": out}
    stages = [graph.start(name, settings | {"input.max_wait": 2.5}) for name in executables]
    player = graph.start("dataset_publisher", settings | {"replay.wait_for_pipeline": True})
    assert player.wait(500) == 0
    assert [stage.interrupt() for stage in stages] == [0] * len(stages)


def assert_same_tracks(source, folder):
    track_command(source, folder / "direct")
    tables = [folder / name / "tracks.csv" for name in ("direct", "nodes")]
    assert len({len(table.read_text().splitlines()) for table in tables}) == 1
    assert evaluate(*tables, radius=0.01)["IDF1"] == 100


@pytest.mark.parametrize("executables", [list(PIPELINE), ["pipeline"]], ids=["apart", "together"])
def test_a_simulated_bag(executables, graph, room, tmp_path):
    write_bag(room, tmp_path / "bag", images="raw")
    replay(graph, tmp_path / "bag", tmp_path / "nodes", executables)
    assert_same_tracks(tmp_path / "bag", tmp_path)


def test_the_classroom(graph, shared_data, tmp_path):
    pytest.importorskip("tf2_ros", reason="needs tf2_ros, to place the colour camera")
    replay(graph, shared_data / "classroom/bag", tmp_path / "nodes", PIPELINE)
    assert_same_tracks(shared_data / "classroom/bag", tmp_path)


def test_a_table_of_detections(graph, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text("stamp,x,y\n" + "".join(f"{5 + n / 10},{n / 9},0\n" for n in range(30)))
    replay(graph, table, tmp_path / "nodes", ["pipeline"])
    assert_same_tracks(table, tmp_path)
