"""Each recipe of docs/recipes.md, with the parameters that the page gives."""

import importlib.util
import re

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import Point, PoseStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile
from rgbd_tracking.msg import Detection, Detections, Tracks, ZoneEvent, Zones
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import Bool, String
from std_srvs.srv import Trigger
from support import ros
from support.people_topics import send, stamped, walk, walker

from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.sensors.messages.header import stamp_of

NAV2 = yaml.safe_load((ros.ROOT / "config/nav2.yaml").read_text())


def start(graph, folder, heading):
    page = (ros.ROOT / "docs/recipes.md").read_text()
    parameters = yaml.safe_load(re.search(f"(?s)## {heading}\n+```yaml(.*?)```", page)[1])
    (folder / "recipe.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
    return graph.start("tracker", {}, "--params-file", folder / "recipe.yaml")


def frame_of(frame, *places):
    people = [Detection(position=Point(x=float(x), y=float(y)), score=0.9) for x, y in places]
    return stamped(Detections(detections=people), frame)


def cost_at(grid, x, y):
    corner, size = grid.info.origin.position, grid.info.resolution
    column, row = int((x - corner.x) // size), int((y - corner.y) // size)
    inside = 0 <= column < grid.info.width and 0 <= row < grid.info.height
    return grid.data[row * grid.info.width + column] if inside else 0


def test_avoid_people(graph, tmp_path):
    start(graph, tmp_path, "Avoid people")
    layer = NAV2["local_costmap"]["local_costmap"]["ros__parameters"]["people_layer"]
    source = NAV2["collision_monitor"]["ros__parameters"]["people"]
    polygon = message_class("geometry_msgs/msg/PolygonInstanceStamped")
    grids = graph.collect(OccupancyGrid, layer["map_topic"])
    clouds = graph.collect(PointCloud2, source["topic"])
    shapes = graph.collect(polygon, "/rgbd/obstacle_polygons")
    send(graph, "/rgbd/detections", [walker(frame, frame < 30) for frame in range(90)])
    ros.wait_until(
        lambda: all(each and stamp_of(each[-1]) > 108.7 for each in (grids, clouds, shapes))
    )
    grid, cloud = ([m for m in each if stamp_of(m) < 102.95][-1] for each in (grids, clouds))
    x = stamp_of(grid) - 100
    assert cost_at(grid, x, 0) == 100 > cost_at(grid, x + 0.6, 0) > cost_at(grid, x + 1.5, 0) > 0
    assert cost_at(grid, x - 1, 0) == cost_at(grid, x, 1) == 0
    points = np.frombuffer(cloud.data, np.float32).reshape(-1, 3)
    assert np.ptp(points[:, 0]) > 1.8
    assert ((points[:, 2] > 0.05) & (points[:, 2] < 0.5)).all()
    assert not any(next(m for m in grids if stamp_of(m) > 108).data)
    assert len({stamp_of(each) for each in grids}) <= 46
    assert len({str(each.info) for each in grids if each.info.width > 1}) <= 2
    assert not clouds[-1].width
    assert sum(each.polygon.id == 0 for each in shapes) == 90
    own = [len(each.polygon.polygon.points) for each in shapes if each.polygon.id == 1]
    assert own[0] > 3
    assert own[-1] == 0
    ros.wait_until(lambda: list(grids[-1].data) == [-1])
    assert sum(each.polygon.id == 0 for each in shapes) == 90


def test_everyone_in_a_crowd_is_soon_among_a_frames_last_five_polygons(graph, tmp_path):
    """Those are what the collision monitor's queue keeps."""
    start(graph, tmp_path, "Avoid people")
    polygon = message_class("geometry_msgs/msg/PolygonInstanceStamped")
    shapes = graph.collect(polygon, "/rgbd/obstacle_polygons")
    crowd = [(2 * person, 0) for person in range(12)]
    send(graph, "/rgbd/detections", [frame_of(n, *crowd) for n in range(20)], gap=0.05)
    ros.wait_until(lambda: shapes and stamp_of(shapes[-1]) > 101.85)
    frames = [[m for m in shapes if round(10 * stamp_of(m)) == n] for n in (1016, 1017, 1018)]
    assert {each.polygon.id for frame in frames for each in frame[-5:]} == set(range(1, 13))


def test_obstacles_are_withheld_while_one_of_the_cameras_is_blind(graph, tmp_path):
    start(graph, tmp_path, "Avoid people")
    clouds = graph.collect(PointCloud2, "/rgbd/obstacles")
    tracks = graph.collect(Tracks, "/rgbd/tracks")
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    status = graph.publisher(DiagnosticArray, "/rgbd/camera_status", latched)
    graph.publisher(Detections, "/rgbd/detections")
    graph.connected()

    def is_withheld(**states):
        cameras = [DiagnosticStatus(name=name, message=state) for name, state in states.items()]
        status.publish(DiagnosticArray(status=cameras))
        return "camera back is blind" in graph.status("tracker")["message"]

    ros.wait_until(lambda: is_withheld(front="ok", back="empty"))
    walk(graph, tracks, range(10))
    ros.wait_until(lambda: not is_withheld(front="ok", back="ok"))
    walk(graph, tracks, range(10, 12))
    assert stamp_of(ros.wait_until(lambda: clouds)[0]) >= 101


def test_follow_a_person(graph, tmp_path):
    """The nearer one is hidden for a second, and later leaves. Another comes nearer still."""
    tracker = start(graph, tmp_path, "Follow a person")
    poses = graph.collect(PoseStamped, "/rgbd/target")

    def people(frame):
        is_seen = frame < 20 or 30 <= frame < 50
        return [(6 - frame / 25, -1)] + [(1 + frame / 20, 1)] * is_seen

    send(graph, "/rgbd/detections", [frame_of(n, *people(n)) for n in range(140)])
    ros.wait_until(lambda: "is not tracked" in graph.status("tracker")["message"])
    stamps = np.array([stamp_of(each) for each in poses])
    assert stamps[0] < 101
    last_seen, patience = 104.9, 3.0
    assert last_seen + patience - 0.05 < stamps[-1] < 113
    assert np.diff(stamps).max() < 0.9
    assert all(abs(each.pose.position.y - 1) < 0.3 for each in poses)
    assert graph.call(Trigger, "/rgbd/follow_nearest").success
    send(graph, "/rgbd/detections", [frame_of(n, *people(n)) for n in range(140, 145)])
    ros.wait_until(lambda: poses[-1].pose.position.y < -0.7)
    assert tracker.log.count("following person") == 2


def test_count_at_a_door(graph, tmp_path):
    start(graph, tmp_path, "Count at a door")
    events, zones = graph.collect(ZoneEvent, "/rgbd/events"), graph.collect(Zones, "/rgbd/zones")
    send(graph, "/rgbd/detections", [walker(frame) for frame in range(60)])
    ros.wait_until(lambda: events and zones and zones[-1].zones[0].forward == 1)
    assert [(each.zone, each.track_id, each.event) for each in events] == [("door", 1, "forward")]


def test_feed_ros4hri(graph, tmp_path):
    hri, tf2_ros = (pytest.importorskip(name) for name in ("hri_msgs.msg", "tf2_ros"))
    buffer = tf2_ros.Buffer()
    listener = tf2_ros.TransformListener(buffer, graph.node)
    start(graph, tmp_path, "Feed ROS4HRI")
    tracked, known, bodies = (
        graph.collect(hri.IdsList, f"/humans/{name}")
        for name in ("persons/tracked", "persons/known", "bodies/tracked")
    )
    groups = graph.collect(hri.Group, "/humans/interactions/groups")
    send(graph, "/rgbd/detections", [frame_of(n, (n / 10, 0), (n / 10, 0.7)) for n in range(40)])
    ros.wait_until(lambda: groups and tracked and bodies)
    assert (tracked[-1].ids, bodies[-1].ids) == (["p1", "p2"], ["b1", "b2"])
    assert sorted(groups[-1].members) == ["p1", "p2"]
    latched, heard = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL), []
    for kind, name in ((Bool, "anonymous"), (String, "body_id")):
        graph.node.create_subscription(kind, f"/humans/persons/p1/{name}", heard.append, latched)
    ros.wait_until(lambda: {each.data for each in heard} == {True, "b1"})
    head, hips = (
        buffer.lookup_transform("world", name, tf2_ros.Time()).transform.translation.z
        for name in ("person_p1", "body_b1")
    )
    assert (head, hips) == pytest.approx((1.6, 0.9), abs=0.1)
    send(graph, "/rgbd/detections", [frame_of(n) for n in range(40, 100)])
    ros.wait_until(lambda: not tracked[-1].ids and heard[-1].data == "")
    assert known[-1].ids == ["p1", "p2"]
    del listener


def test_vision_msgs_and_people_msgs_are_turned_on_while_running(graph):
    vision, people = (pytest.importorskip(f"{name}_msgs.msg") for name in ("vision", "people"))
    graph.start("tracker")
    graph.ready()
    for name in ("vision_msgs", "people_msgs"):
        assert graph.set_parameter("/rgbd/tracker", f"outputs.{name}", True).successful
    boxes = graph.collect(vision.Detection3DArray, "/rgbd/detections_3d")
    lists = graph.collect(people.People, "/people")
    send(graph, "/rgbd/detections", [walker(frame, frame < 30) for frame in range(90)])
    ros.wait_until(lambda: len(boxes) == len(lists) == 90)
    (box,), (person,) = boxes[29].detections, lists[29].people
    assert (box.id, person.name, box.results[0].hypothesis.class_id) == ("1", "1", "person")
    assert box.bbox.center.position.z == pytest.approx(box.bbox.size.z / 2)
    assert (person.position.x, person.velocity.x) == pytest.approx((2.9, 1), abs=0.1)
    assert not lists[-1].people


@pytest.mark.skipif(importlib.util.find_spec("hri_msgs") is not None, reason="hri_msgs is there")
def test_a_missing_package_is_named_and_other_outputs_continue(graph):
    graph.start("tracker", {"outputs.ros4hri": True, "outputs.follow": True})
    poses = graph.collect(PoseStamped, "/rgbd/target")
    send(graph, "/rgbd/detections", [walker(frame) for frame in range(20)])
    ros.wait_until(lambda: poses and "hri-msgs" in graph.status("tracker")["message"])
    assert graph.set_parameter("/rgbd/tracker", "outputs.follow", False).successful
    ros.wait_until(lambda: not graph.node.count_publishers("/rgbd/target"))
