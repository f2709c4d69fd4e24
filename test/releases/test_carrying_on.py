"""Today's `track` and tracker node carry on in the folders that a release left."""

import csv
import json
import shutil

import pytest
from releases.recorder.graph import needs_ros
from support import ros
from support.runs import track_command

TABLES = "online", "tracks", "people", "groups", "events"


def rows_of(*paths):
    return [row for path in paths for row in csv.DictReader(path.read_text().splitlines())]


def highest(column, *paths):
    return max(int(row[column] or 0) for row in rows_of(*paths))


def test_track_renews_a_releases_results_and_counts_alike_in_its_zones(social_release, tmp_path):
    shutil.copytree(social_release, tmp_path, dirs_exist_ok=True)
    old = json.loads((tmp_path / "summary.json").read_text())
    for name in TABLES:
        with (tmp_path / f"{name}.csv").open("r+") as table:
            table.truncate(len(table.readline()))
    new = track_command(tmp_path / "detections.csv", tmp_path, "--config", tmp_path / "zones.yaml")
    assert all(rows_of(tmp_path / f"{name}.csv") for name in TABLES)
    assert old.keys() <= new.keys()
    for zone, count in (("door", "forward"), ("door", "backward"), ("north", "entered")):
        assert new["zones"][zone][count] == old["zones"][zone][count]


@needs_ros
@pytest.mark.parametrize("kept", ["node_out", "saved_ids"])
def test_the_tracker_gives_no_id_again_and_keeps_every_row(kept, social_release, tmp_path):
    """With only its folder of tables, or only what it saved under ROS_HOME."""
    old, out = social_release / "node_out", tmp_path / "out"
    with ros.Graph(tmp_path, settings={"node.max_delay": 60.0}) as graph:
        home = tmp_path / f"rgbd_tracking/domain_{graph.domain}"
        shutil.copytree(social_release / kept, out if kept == "node_out" else home)
        graph.start("tracker", {"node.out": out}, "--params-file", social_release / "zones.yaml")
        walk_a_pair(graph)
    for name in TABLES if kept == "node_out" else ():
        assert (out / f"{name}.csv").read_bytes().startswith((old / f"{name}.csv").read_bytes())
    for name, column in (("tracks.csv", "track_id"), ("groups.csv", "group_id")):
        added = rows_of(out / name)[len(rows_of(old / name)) if kept == "node_out" else 0 :]
        ids = {int(row[column]) for row in added if row[column]}
        assert min(ids) > highest(column, old / name)


def walk_a_pair(graph):
    """Side by side for 6 s, which makes them a group."""
    from rgbd_tracking.msg import Tracks
    from support.people_topics import send, walker

    messages = [walker(frame) for frame in range(60)]
    for frame, message in enumerate(messages):
        message.detections += walker(frame, y=0.7).detections
    tracks = graph.collect(Tracks, "/rgbd/tracks")
    send(graph, "/rgbd/detections", messages, gap=0.005)
    ros.wait_until(lambda: tracks and tracks[-1].header.stamp == messages[-1].header.stamp)
