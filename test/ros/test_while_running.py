"""Changing parameters, and the reset service."""

import pytest
from rcl_interfaces.srv import GetParameters
from rgbd_tracking.msg import Detections, Tracks, ZoneEvent
from std_srvs.srv import Trigger
from support import ros
from support.people_topics import walk
from visualization_msgs.msg import MarkerArray

from rgbd_tracking.sensors.messages.header import stamp_of

TRACKER = "/rgbd/tracker"


def values_of(graph, *names):
    return graph.call(GetParameters, f"{TRACKER}/get_parameters", names=names).values


def test_parameters_change_or_are_refused_and_a_reset_ends_the_tracks(graph):
    graph.start("pipeline")
    now, final = (graph.collect(Tracks, f"/rgbd/{name}") for name in ("tracks", "final_tracks"))
    markers = graph.collect(MarkerArray, "/rgbd/markers")
    graph.publisher(Detections, "/rgbd/detections")
    graph.connected()
    assert walk(graph, now, range(40)) == [1]

    for node, name, value, reason in (
        (TRACKER, "tracker.window", -1.0, "between 0 and 10 s"),
        (TRACKER, "tracker.window", "long", "finite number"),
        (TRACKER, "tracker.algorithm", "smp", "compiles"),
        (TRACKER, "tracker.windo", 1.0, "did you mean tracker.window?"),
        (TRACKER, "qos_overrides.depth", 1, "unknown parameter"),
        (TRACKER, "zones.door.margin", 0.1, "give zones.door.polygon or zones.door.line"),
        (TRACKER, "zones.door.line", [1.0, 2.0, 3.0], "zones.door.line"),
        (TRACKER, "zones.door.line", "[1, 2", "zones.door.line"),
        (TRACKER, "cameras.new.depth", "/depth", "only read at start"),
        ("/rgbd/cloud_merger", "zones.door.line", [2, 1, 2, -1], "set it on tracker"),
        (TRACKER, "detector.min_score", 0.5, "set it on person_detector"),
        ("/rgbd/cloud_merger", "input.world_frame", "map", "only read at start"),
    ):
        result = graph.set_parameter(node, name, value)
        assert not result.successful
        assert reason in result.reason
    (kept,) = values_of(graph, "tracker.window")
    assert kept.double_value == 2.0
    for node, name, value in (
        (TRACKER, "tracker.algorithm", "nomt"),
        (TRACKER, "use_sim_time", False),
        (TRACKER, "tracker.window", 1),
        (TRACKER, "node.path_duration", 0.5),
        ("/rgbd/person_detector", "detector.min_score", 0.5),
        ("/rgbd/marker_publisher", "markers.lifetime", 600.0),
    ):
        assert graph.set_parameter(node, name, value).successful

    assert walk(graph, now, range(40, 80)) == [1]
    (person,) = now[-1].tracks
    assert (len(person.revisable_path.stamps), len(person.final_path.stamps)) == (11, 5)
    ros.wait_until(lambda: markers and markers[-1].markers[0].lifetime.sec == 600)

    assert graph.call(Trigger, "/rgbd/reset").success
    ros.wait_until(lambda: len(final) >= 80)
    assert [stamp_of(each) for each in final] == [stamp_of(each) for each in now]
    assert walk(graph, now, range(80, 100)) == [2]


def test_a_zone_that_is_added_while_tracking_counts_and_can_be_changed(graph):
    graph.start("tracker")
    now, events = graph.collect(Tracks, "/rgbd/tracks"), graph.collect(ZoneEvent, "/rgbd/events")
    graph.publisher(Detections, "/rgbd/detections")
    graph.connected()
    assert walk(graph, now, range(30)) == [1]
    for name, value in (
        ("zones.door.line", [4.0, 1.0, 4.0, -1.0]),
        ("zones.back.line", "[5, -1.5, 5, 1.5]"),
        ("zones.door.margin", 0.1),
    ):
        assert graph.set_parameter(TRACKER, name, value).successful
    line, margin = values_of(graph, "zones.back.line", "zones.back.margin")
    assert (list(line.double_array_value), margin.double_value) == ([5, -1.5, 5, 1.5], 0.3)
    assert walk(graph, now, range(30, 90)) == [1]
    ros.wait_until(lambda: len(events) == 2)
    assert [(each.zone, each.event) for each in events] == [
        ("door", "forward"),
        ("back", "backward"),
    ]


def test_the_ros2_command_sets_loads_and_shows_the_reason(graph, tmp_path):
    pytest.importorskip("ros2param")
    graph.start("tracker")
    graph.connected()

    def said(*words):
        process = graph.run(ros.ros2(*words))
        assert process.wait(ros.PATIENCE) == 0
        return process.log

    def param(verb, *words):
        return said("param", verb, "--no-daemon", "--spin-time", "3", TRACKER, *words)

    assert "Set parameter successful" in param("set", "tracker.max_speed", "3")
    assert "Set parameter successful" in param("set", "zones.door.line", "[2, 1.5, 2, -1.5]")
    assert "tables and their ids belong together" in param("set", "node.out", "elsewhere")
    (tmp_path / "dump.yaml").write_text(param("dump"))
    loaded = param("load", tmp_path / "dump.yaml")
    assert "zones.door.line successful" in loaded
    assert loaded.count("failed") == loaded.count("read-only parameter")
    assert "success=True" in said("service", "call", "/rgbd/reset", "std_srvs/srv/Trigger")
