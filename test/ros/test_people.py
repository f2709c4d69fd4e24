"""tracker, marker_publisher and other detectors' messages."""

import math

import pytest
from geometry_msgs.msg import Point, Pose, PoseArray
from rgbd_tracking.msg import Detection, Detections, Track, Tracks
from support import ros
from support.people_topics import send, stamped, walker
from visualization_msgs.msg import Marker, MarkerArray


def test_bad_messages_are_counted_and_ctrl_c_flushes_the_window(graph):
    tracker = graph.start("tracker", {"tracker.window": 2})
    now, final = (graph.collect(Tracks, f"/rgbd/{name}") for name in ("tracks", "final_tracks"))
    messages = [walker(frame) for frame in range(40)]
    messages[9].detections[0].position.x = math.nan
    send(graph, "/rgbd/detections", messages)
    ros.wait_until(lambda: len(now) == 39 and graph.status("tracker").get("bad messages") == "1")
    (person,) = now[-1].tracks
    assert (person.id, person.state) == (1, Track.OBSERVED)
    assert person.velocity.x == pytest.approx(1, abs=0.1)
    assert person.final_path.stamps[-1] < person.revisable_path.stamps[0]
    assert tracker.interrupt() == 0
    ros.wait_until(lambda: len(final) == 39)


def test_overload_drops_the_oldest_and_counts_them(graph):
    graph.start("tracker", {"node.max_delay": 0.01, "tracker.algorithm": "rbmcda"})
    poses = graph.collect(PoseArray, "/rgbd/poses")
    crowd = [Detection(position=Point(x=2.0 * (n % 15), y=2.0 * (n // 15))) for n in range(200)]
    send(
        graph, "/rgbd/detections", [stamped(Detections(detections=crowd), n) for n in range(81)], 0
    )
    ros.wait_until(lambda: poses and poses[-1].header.stamp.sec == 108)
    dropped = 81 - len(poses)
    assert dropped > 0
    ros.wait_until(lambda: graph.status("tracker").get("dropped by overload") == str(dropped))


def test_markers_show_a_person_fade_and_are_deleted(graph):
    for node in ("tracker", "marker_publisher"):
        graph.start(node)
    arrays = graph.collect(MarkerArray, "/rgbd/markers")
    send(graph, "/rgbd/detections", [walker(frame, frame < 40) for frame in range(100)])
    ros.wait_until(lambda: len(arrays) == 100)
    assert all(marker.action == Marker.DELETE for marker in arrays[-1].markers)
    shown, kinds, opacities = set(), set(), set()
    # A slow viewer takes only some of the messages.
    for array in arrays[::4]:
        assert len({(marker.ns, marker.id) for marker in array.markers}) == len(array.markers)
        for marker in array.markers:
            (shown.discard if marker.action == Marker.DELETE else shown.add)((marker.ns, marker.id))
            kinds.add(marker.ns)
            opacities |= {marker.color.a} if marker.type == Marker.CYLINDER else set()
            assert marker.lifetime.sec >= 1
    assert kinds >= {"people", "ids", "velocities", "final_trails", "revisable_trails"}
    assert kinds >= {"figures", "heads", "headings", "covariances", "predictions"}
    assert len(opacities) > 1
    assert not shown


def pose_array(frame):
    return stamped(PoseArray(poses=[Pose(position=Point(x=frame / 10, y=2.0))]), frame)


def detection_array(frame):
    vision = pytest.importorskip("vision_msgs.msg")
    found = []
    for label, y in (("Person", 2.0), ("chair", 5.0)):
        result, detection = vision.ObjectHypothesisWithPose(), vision.Detection3D()
        result.hypothesis.class_id, result.hypothesis.score = label, 0.9
        detection.results, detection.bbox.center.position = (
            [result],
            Point(x=frame / 10, y=y, z=0.9),
        )
        detection.bbox.size.x, detection.bbox.size.y, detection.bbox.size.z = 0.5, 0.5, 1.8
        found.append(detection)
    return stamped(vision.Detection3DArray(detections=found), frame)


@pytest.mark.parametrize("make", [pose_array, detection_array])
def test_another_detectors_people_are_tracked(make, graph):
    messages = [make(frame) for frame in range(20)]
    graph.start("person_detector", {"external.topic": "/people"})
    graph.start("tracker")
    poses = graph.collect(PoseArray, "/rgbd/poses")
    send(graph, "/people", messages, 0.05)
    ros.wait_until(lambda: poses and poses[-1].header.stamp == messages[-1].header.stamp)
    (pose,) = poses[-1].poses
    assert (pose.position.x, pose.position.y) == pytest.approx((1.9, 2.0), abs=0.1)


def test_one_stamp_far_ahead_from_another_detector_ends_no_track(graph):
    messages = [pose_array(frame) for frame in range(20)]
    messages[10].header.stamp.sec += 1000
    graph.start("person_detector", {"external.topic": "/people"})
    graph.start("tracker")
    found, tracks = (
        graph.collect(Detections, "/rgbd/detections"),
        graph.collect(Tracks, "/rgbd/tracks"),
    )
    send(graph, "/people", messages, 0.05)
    ros.wait_until(lambda: tracks and tracks[-1].header.stamp == messages[-1].header.stamp)
    ros.wait_until(lambda: graph.status("person_detector").get("bad messages") == "1")
    assert len(found) == 19
    assert len({track.id for message in tracks for track in message.tracks}) == 1


def test_people_are_tf_frames_on_request(graph):
    tf2_ros = pytest.importorskip("tf2_ros")
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, graph.node)
    graph.start("tracker", {"node.publish_tf": True})
    send(graph, "/rgbd/detections", [walker(frame) for frame in range(20)], 0.05)
    ros.wait_until(lambda: buffer.can_transform("world", "person_1", tf2_ros.Time()))
    assert buffer.lookup_transform("world", "person_1", tf2_ros.Time()).transform.translation.x > 1
    del listener
