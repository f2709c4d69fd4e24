"""Live nodes at 30 Hz, which know of no replay, write the tables that `track` writes."""

import json

import numpy as np
import pytest
from geometry_msgs.msg import PoseArray
from rgbd_tracking.msg import Detections
from support import ros
from support.runs import track_command

from rgbd_tracking.ros.runtime.names import PIPELINE
from rgbd_tracking.sensors.messages.encoding import frame_messages
from rgbd_tracking.simulation.bag import write_bag
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """The messages, the settings, and the folder that `track` wrote."""
    folder = tmp_path_factory.mktemp("recorded")
    room = create_scenario("milling", 1, duration=4.0, rate=30.0, size=(160, 120))
    captures = list(room)
    write_bag(room, folder / "bag", images="raw")
    # Appearance counts for so much that any change in its weight would show.
    settings = ros.pose_settings(captures[0]) | {"tracker.appearance_weight": 12.0}
    settings |= {"zones.all.polygon": [-20.0, -20.0, 20.0, -20.0, 20.0, 20.0, -20.0, 20.0]}
    options = [f"--set={name}={json.dumps(value)}" for name, value in settings.items()]
    track_command(folder / "bag", folder / "direct", *options)
    messages = [m for each in captures for f in each.frames for m in reversed(frame_messages(f))]
    return messages, settings, folder / "direct"


def numbers(table):
    columns = np.genfromtxt(table, delimiter=",", skip_header=1, ndmin=2)
    return np.nan_to_num(columns)


@pytest.mark.parametrize(
    ("executables", "listens"),
    [(["pipeline"], False), (["pipeline"], True), (list(PIPELINE)[:4], False)],
    ids=["together", "with a subscriber", "apart"],
)
def test_the_tables_are_the_same(executables, listens, graph, recorded, tmp_path):
    messages, settings, direct = recorded
    settings = settings | {"node.out": tmp_path / "nodes", "input.max_wait": 5.0}
    nodes = [graph.start(name, settings) for name in executables]
    poses = graph.collect(PoseArray, "/rgbd/poses")
    described = graph.collect(Detections, "/rgbd/described_detections") if listens else []
    graph.advertise(messages)
    graph.connected()
    graph.play(messages, poses)
    ros.wait_until(lambda: len(poses) == 120)
    assert [node.interrupt() for node in nodes] == [0] * len(nodes)
    assert all(len(each.histograms) for message in described for each in message.detections)
    for name in ("tracks.csv", "online.csv", "people.csv", "predictions.csv", "groups.csv"):
        live, offline = numbers(tmp_path / "nodes" / name), numbers(direct / name)
        assert live == pytest.approx(offline, abs=2e-3), name
    assert len(set(numbers(direct / "tracks.csv")[:, 1])) > 3
    entries = (direct / "events.csv").read_text()
    assert entries.count("enter") > 3
    assert (tmp_path / "nodes/events.csv").read_text().count("enter") == entries.count("enter")
