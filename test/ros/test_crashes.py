"""The tracker node, killed and on a full disk."""

import csv
import resource

import pytest
from rgbd_tracking.msg import Detections, Tracks
from support import ros
from support.people_topics import walk


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def stamps(path):
    return [round(10 * (float(row["stamp"]) - 100)) for row in rows(path)]


@pytest.fixture
def tracks(graph):
    graph.publisher(Detections, "/rgbd/detections")
    return graph.collect(Tracks, "/rgbd/tracks")


def start(graph, **settings):
    settings = {f"node.{name}": value for name, value in settings.items()}
    tracker = graph.start("tracker", {"tracker.window": 1} | settings)
    graph.connected()
    return tracker


def test_a_restarted_tracker_appends_to_its_tables_with_new_ids(graph, tracks, tmp_path):
    out = tmp_path / "out"
    tracker = start(graph, out=out)
    ids = walk(graph, tracks, range(40))
    ros.wait_until(lambda: stamps(out / "tracks.csv") == list(range(29)))
    graph.kill(tracker)
    assert stamps(out / "online.csv") == list(range(40))
    before = (out / "tracks.csv").read_text()
    (out / "tracks.csv").write_text(before + "102.900000,1,2.9")

    tracker = start(graph, out=out)
    ids += walk(graph, tracks, range(100, 130), y=5.0)
    assert tracker.interrupt() == 0
    assert (out / "tracks.csv").read_text().startswith(before)
    assert stamps(out / "tracks.csv") == [*range(29), *range(100, 130)]
    assert sorted({int(row["track_id"]) for row in rows(out / "tracks.csv")}) == ids

    graph.processes.remove(tracker)
    start(graph)
    ids += walk(graph, tracks, range(200, 230))
    assert ids == [1, 101, 102]


def test_on_a_full_disk_tracking_goes_on_and_no_row_is_lost(graph, tracks, tmp_path):
    # Longer than the node's log will be, which the limit applies to as well.
    earlier = "".join(f"{frame / 10 + 100:.6f},,,,,,,,\n" for frame in range(-900, 0))
    table = tmp_path / "online.csv"
    table.write_text("stamp,track_id,x,y,z,vx,vy,vz,state\n" + earlier)
    tracker = start(graph, out=tmp_path)
    limit = table.stat().st_size + 500, resource.RLIM_INFINITY
    usual = resource.prlimit(tracker.pid, resource.RLIMIT_FSIZE, limit)
    assert walk(graph, tracks, range(40)) == [1]
    ros.wait_until(lambda: "online.csv cannot be written" in graph.status("tracker")["message"])
    assert stamps(table)[-1] < 20
    resource.prlimit(tracker.pid, resource.RLIMIT_FSIZE, usual)
    ros.wait_until(lambda: stamps(table) == list(range(-900, 40)))

    assert graph.set_parameter("/rgbd/tracker", "node.split_duration", 10).successful
    walk(graph, tracks, range(40, 110))
    assert tracker.interrupt() == 0
    assert stamps(tmp_path / "tracks-19700101T000140Z.csv") == list(range(100))
    assert stamps(tmp_path / "tracks.csv") == stamps(table) == list(range(100, 110))
