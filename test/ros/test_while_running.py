"""Changing parameters, and the reset service."""

import pytest
from rcl_interfaces.srv import GetParameters
from rgbd_tracking.msg import Detections, Tracks
from std_srvs.srv import Trigger
from support import ros
from support.people_topics import walk
from visualization_msgs.msg import MarkerArray

from rgbd_tracking.sensors.messages.header import stamp_of

TRACKER = "/rgbd/tracker"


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
        (TRACKER, "detector.min_score", 0.5, "set it on person_detector"),
        ("/rgbd/cloud_merger", "input.world_frame", "map", "only read at start"),
    ):
        result = graph.set_parameter(node, name, value)
        assert not result.successful
        assert reason in result.reason
    (kept,) = graph.call(
        GetParameters, f"{TRACKER}/get_parameters", names=["tracker.window"]
    ).values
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


def test_the_ros2_command_shows_the_reason(graph):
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
    assert "tables and their ids belong together" in param("set", "node.out", "elsewhere")
    assert "success=True" in said("service", "call", "/rgbd/reset", "std_srvs/srv/Trigger")
