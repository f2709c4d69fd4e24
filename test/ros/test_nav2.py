"""Nav2's costmap, velocity smoother, collision monitor and following server, fed by our nodes."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest
import yaml
from rclpy.action import ActionClient
from rgbd_tracking.msg import Detections
from support import ros
from support.drivers import publish
from support.nav2 import EXECUTABLES, FOLLOWING_SERVER, STEP, Robot, prefix_of, start_node

from rgbd_tracking import Capture

pytest.importorskip("nav2_msgs", reason="needs Nav2")

FAR_FROM_ORIGIN = 20 + 10j
SPEED = 0.5
TIMEOUT = 1.0
"""The people's `source_timeout` in config/nav2.yaml."""


@pytest.fixture(autouse=True)
def kill_nav2(graph):
    """Its nodes can hang on Ctrl-C once the clock has stopped."""
    yield
    for process in graph.processes[:]:
        if process.args[0].endswith(tuple(EXECUTABLES)) and process.poll() is None:
            graph.kill(process)


def start_tracker(graph):
    graph.publisher(Detections, "/rgbd/detections")
    return graph.start("tracker", {}, "--params-file", ros.ROOT / "config/robot.yaml")


@pytest.fixture
def robot(graph):
    robot = Robot(graph, FAR_FROM_ORIGIN)
    robot.tracker = start_tracker(graph)
    robot.connect()
    return robot


def drive(robot, seconds, people, speed=SPEED):
    """Returns the speed that reached the base in each step."""
    speeds = []
    for _ in range(round(seconds / STEP)):
        robot.step(people, speed)
        speeds.append(robot.speed)
    return speeds


def follow(robot, action):
    """Returns the future of the goal's result."""
    from nav2_msgs.action import FollowObject

    client = ActionClient(robot.graph.node, FollowObject, action)
    assert client.wait_for_server(ros.PATIENCE)

    def accepted():
        answer = client.send_goal_async(FollowObject.Goal(pose_topic="/rgbd/target"))
        ros.wait_until(answer.done)
        return answer.result().accepted and answer.result()

    return ros.wait_until(accepted).get_result_async()


def test_a_walker_is_marked_leaves_no_trail_and_is_cleared(robot):
    for step in range(25):
        robot.step([walker := robot.place + complex(1, step * STEP - 1.4)], 0.0)
        if step >= 10:
            gaps = np.abs(robot.lethal() - walker)
            assert len(gaps) > 50 and gaps.min() < 0.1 and gaps.max() < 0.7
    assert robot.costmap.log.count("Resizing") <= 2
    drive(robot, 0.3, [robot.place + 1], 0.0)
    drive(robot, 4.0, [], 0.0)
    assert not len(robot.lethal())


def test_the_monitor_stops_the_robot_before_a_person_and_lets_it_go_on_when_they_have_left(robot):
    person = robot.place + 2
    speeds = drive(robot, 4.5, [person])
    assert max(speeds) == pytest.approx(SPEED)
    assert not any(speeds[-10:])
    assert 0.7 < abs(person - robot.place) < 1.1
    assert drive(robot, 4.0, [])[-1] == pytest.approx(SPEED)


def test_the_monitor_sees_the_nearest_of_a_crowd(robot):
    person = robot.place + 1.5
    crowd = [robot.place + complex(x, y) for x in range(-3, 4) for y in (-3, 3, 5)]
    assert not any(drive(robot, 3.5, [person, *crowd])[-10:])
    assert 0.7 < abs(person - robot.place) < 1.1


def test_the_robot_stands_before_the_first_frame_and_while_the_tracker_is_dead(robot, graph):
    assert not any(drive(robot, 0.5, None))
    bystander = robot.place + 1 + 1.2j
    assert drive(robot, 1.5, [bystander])[-1] == pytest.approx(SPEED)
    graph.kill(robot.tracker)
    speeds = drive(robot, 2.0, None)
    assert not any(speeds[round(TIMEOUT / STEP) + 1 :])
    assert len(robot.lethal())
    start_tracker(graph)
    robot.connect()
    assert drive(robot, 1.0, [])[-1] == pytest.approx(SPEED)
    assert not len(robot.lethal())


@pytest.mark.parametrize("cause", ["no frames", "shutdown"])
def test_without_frames_the_robot_stays_stopped_and_nobody_stays_marked(cause, robot):
    drive(robot, 2.0, [robot.place + 1.0])
    assert len(robot.lethal()) and not robot.speed
    count = len(robot.commands)
    if cause == "shutdown":
        assert robot.tracker.interrupt() == 0
    drive(robot, 2.0, None)
    ros.wait_until(lambda: not len(robot.lethal()))
    drive(robot, 0.5, None)
    assert not any(command.linear.x for command in robot.commands[count:])


def show(robot, frames):
    """One step, with these cameras' frames. Returns the speed that reached the base."""
    stamp = robot.now + STEP
    capture = Capture(stamp, tuple(replace(frame, stamp=stamp) for frame in frames))
    if frames:
        robot.graph.play(publish([capture], tf=False))
    robot.step(None, SPEED)
    return robot.speed


FAULTS = {
    "empty": lambda frame, first: [replace(frame, depth=0 * frame.depth)],
    "frozen": lambda frame, first: [first],
    "silent": lambda frame, first: [],
}


@pytest.mark.parametrize(
    ("fault", "other"),
    [
        *((fault, "") for fault in FAULTS),
        ("empty", "camera"),
        ("silent", "camera"),
        ("empty", "laser"),
    ],
)
def test_a_failed_camera_is_not_taken_for_an_empty_room(fault, other, graph, room):
    """The robot is outside the cameras' room, so that nobody is in its way. An `other` works on."""
    views = [capture.frames[: 2 if other == "camera" else 1] for capture in room]
    robot = Robot(graph, FAR_FROM_ORIGIN)
    settings = ros.pose_settings(Capture(0.0, views[0])) | {"input.world_frame": "odom"}
    settings["input.lasers"] = other == "laser"
    graph.start("pipeline", settings, "--params-file", ros.ROOT / "config/robot.yaml")
    graph.advertise(publish([Capture(0.0, views[0])], tf=False))
    robot.connect()
    coming = itertools.cycle(views + views[-2:0:-1])

    def sees():
        return show(robot, next(coming)) == pytest.approx(SPEED) and robot.clouds[-1].width

    def fails():
        frame, *others = next(coming)
        return show(robot, [*FAULTS[fault](frame, first), *others])

    ros.wait_until(sees)
    show(robot, last := next(coming))
    first = last[0]
    speeds = [fails() for _ in range(45 if other else 15)]
    assert not any(speeds[-4:])
    if other:
        ros.wait_until(lambda: "obstacles are withheld" in graph.status("tracker")["message"])
    ros.wait_until(sees)


def start_following(robot):
    prefix_of("opennav_following")
    pytest.importorskip("launch_testing")
    launch = robot.graph.launch("follow", use_sim_time=True)
    ros.wait_until(lambda: "Activating following_server" in launch.log)
    drive(robot, 2.0, [leader := robot.place + 2], 0.0)
    return leader, follow(robot, "/rgbd/follow_object")


def test_following_stops_for_someone_in_between_and_goes_on_after_them(robot, graph):
    leader, _ = start_following(robot)
    start = robot.place
    for _ in range(30):
        robot.step([leader := leader + 0.4 * STEP])
    assert (robot.place - start).real > 0.8
    leader += 0.1
    between = robot.place + 1.1
    for _ in range(30):
        robot.step([leader := leader + 0.4 * STEP, between])
    assert not robot.speed and abs(between - robot.place) > 0.6
    assert "people_stop" in robot.monitor.log
    drive(robot, 11.0, [leader], None)
    assert abs(leader - robot.place) == pytest.approx(1.2, abs=0.25)
    publishers = graph.node.get_publishers_info_by_topic("/cmd_vel")
    assert [each.node_name for each in publishers] == ["collision_monitor"]
    assert "collision monitor" not in robot.tracker.log


def test_following_stops_and_gives_up_when_the_tracker_is_killed(robot, graph):
    leader, result = start_following(robot)
    for _ in range(20):
        robot.step([leader := leader + 0.8 * STEP])
    assert robot.speed > 0.2
    graph.kill(robot.tracker)
    assert not any(drive(robot, 2.5, None, None)[round(TIMEOUT / STEP) + 1 :])
    ros.wait_until(result.done)
    assert result.result().result.error_code == result.result().result.FAILED_TO_DETECT_OBJECT


def test_a_following_server_that_bypasses_the_monitor_is_reported(robot, graph):
    start_node(graph, FOLLOWING_SERVER)
    follow(robot, "/follow_object")
    ros.wait_until(lambda: "no collision monitor can stop" in graph.status("tracker")["message"])


@pytest.mark.parametrize("has_sensor_frame", [True, False])
def test_the_cloud_marks_a_voxel_layer_only_with_a_sensor_frame(has_sensor_frame, graph, tmp_path):
    page = (ros.ROOT / "docs/recipes.md").read_text()
    layer = yaml.safe_load(re.search(r"(?s)```yml\n(voxel_layer.*?)```", page)[1])
    if not has_sensor_frame:
        del layer["voxel_layer"]["people"]["sensor_frame"]
    parameters = {"ros__parameters": layer | {"plugins": ["voxel_layer"]}}
    file = tmp_path / "voxel.yaml"
    file.write_text(yaml.safe_dump({"local_costmap": {"local_costmap": parameters}}))
    robot = Robot(graph, FAR_FROM_ORIGIN, [file])
    start_tracker(graph)
    robot.connect()
    drive(robot, 1.5, [person := robot.place + 1], 0.0)
    assert (np.abs(robot.lethal() - person) < 0.3).any() == has_sensor_frame
