"""Two copies of the pipeline in one graph."""

import json
import sys

import pytest
from rclpy.qos import DurabilityPolicy, QoSProfile
from rgbd_tracking.msg import Detections, Tracks, Views
from sensor_msgs.msg import PointCloud2
from support import ros
from support.people_topics import walk
from visualization_msgs.msg import MarkerArray

COPIES = "/rgbd", "/left/rgbd"
LOOK = """
import json, rclpy, time
from rgbd_tracking import Config
from rgbd_tracking.ros.runtime.node import BaseNode
rclpy.init()
node = BaseNode("cloud_merger", Config())
while not {"/left/rgbd/views", "/left/rgbd/points", "/camera/points"} <= dict(
    node.get_topic_names_and_types()
).keys():
    time.sleep(0.05)
print(json.dumps(node.outside_topics()))
"""


def test_each_copy_has_its_own_mergers_ids_markers_and_diagnostics(graph):
    for copy in COPIES:
        settings = {"node.central": True}
        graph.start("pipeline", settings, "-r", f"__ns:={copy}")
        graph.publisher(Detections, f"{copy}/detections")
        graph.publisher(Views, f"{copy}/edge_door/views")
    tracks = [graph.collect(Tracks, f"{copy}/tracks") for copy in COPIES]
    markers = [graph.collect(MarkerArray, f"{copy}/markers") for copy in COPIES]
    graph.connected()
    for y, copy in enumerate(COPIES):
        assert walk(graph, tracks[y], range(20), float(y), copy) == [1]
    for y, copy in enumerate(COPIES):
        ros.wait_until(lambda shown=markers[y]: shown and shown[-1].markers)
        assert markers[y][-1].markers[0].pose.position.y == pytest.approx(y)
        assert graph.status(f"{copy}/cloud_merger")["cameras"] == f"{copy}/edge_door"


def test_another_copys_cloud_is_not_among_the_topics_of_cameras(graph):
    graph.publisher(Views, "/left/rgbd/views")
    for topic in ("/left/rgbd/points", "/camera/points"):
        graph.publisher(PointCloud2, topic)
    process = graph.run([sys.executable, "-c", LOOK])
    assert process.wait(ros.PATIENCE) == 0
    topics = json.loads(process.log.splitlines()[-1])
    assert [topic for topic in topics if topic.endswith("points")] == ["/camera/points"]


def test_the_namespace_argument_separates_topics_and_tf_frames(graph):
    pytest.importorskip("launch_testing")
    kind = pytest.importorskip("tf2_msgs.msg").TFMessage
    latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    sent = graph.collect(kind, "/tf")
    graph.node.create_subscription(kind, "/tf_static", lambda each: sent.append(each), latched)
    for copy, arguments in zip(COPIES, ({}, {"namespace": "left"}), strict=True):
        graph.launch("tracking", {"node.publish_tf": True}, single_process=True, **arguments)
        graph.publisher(Detections, f"{copy}/detections")
        graph.collect(MarkerArray, f"{copy}/markers")
    tracks = [graph.collect(Tracks, f"{copy}/tracks") for copy in COPIES]
    graph.connected()
    for each, copy in zip(tracks, COPIES, strict=True):
        assert walk(graph, each, range(20), pipeline=copy) == [1]
    frames = "person_1", "rgbd_world", "rgbd_view"
    expected = {prefix + frame for prefix in ("", "left/") for frame in frames}
    ros.wait_until(lambda: {t.child_frame_id for m in sent[:] for t in m.transforms} == expected)
