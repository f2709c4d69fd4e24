"""A simulated robot that the real Nav2 drives, with bringup's parameters and then config/nav2.yaml.

Time is simulated, and each step waits for the nodes, so that results do not depend on the load.
"""

import math
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from geometry_msgs.msg import Point, PolygonStamped, Twist
from rgbd_tracking.msg import Detection, Detections
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan, PointCloud2
from support import ros
from visualization_msgs.msg import MarkerArray

from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.ros.conversions.fields import build, message_class, stamped
from rgbd_tracking.sensors.messages.encoding import tf_message
from rgbd_tracking.sensors.messages.header import stamp_of

STEP = 0.1
LETHAL = 254
_NODES = {
    "nav2_costmap_2d/nav2_costmap_2d": ["__ns:=/local_costmap", "__node:=local_costmap"],
    "nav2_velocity_smoother/velocity_smoother": ["cmd_vel:=cmd_vel_nav"],
    "nav2_collision_monitor/collision_monitor": [],
}
"""With the remappings that bringup gives them."""
FOLLOWING_SERVER = "opennav_following/opennav_following"
EXECUTABLES = [*_NODES, FOLLOWING_SERVER]


def prefix_of(package):
    """Skips the test if the package is missing."""
    try:
        return Path(get_package_prefix(package))
    except (PackageNotFoundError, OSError):
        pytest.skip(f"needs Nav2's package {package}")


def start_node(graph, executable, remappings=(), files=()):
    stock = prefix_of("nav2_bringup") / "share/nav2_bringup/params/nav2_params.yaml"
    command = [prefix_of(executable.partition("/")[0]) / "lib" / executable, "--ros-args"]
    for file in (stock, ros.ROOT / "config/nav2.yaml", *files):
        command += ["--params-file", file]
    for name in ("use_sim_time:=true", "autostart_node:=true", "enable_stamped_cmd_vel:=false"):
        command += ["-p", name]
    for remapping in remappings:
        command += ["-r", remapping]
    return graph.run(list(map(str, command)))


class Robot:
    """Places are x + iy in `odom`. Its base keeps the last velocity. Its laser sees far walls."""

    def __init__(self, graph, place=0j, files=(), now=100.0):
        self.graph, self.place, self.heading, self.now = graph, place, 0.0, now
        self._nodes = [start_node(graph, *node, files) for node in _NODES.items()]
        self.costmap, _, self.monitor = self._nodes
        self.commands = graph.collect(Twist, "/cmd_vel")
        self.clouds = graph.collect(PointCloud2, "/rgbd/obstacles")
        self._checks = graph.collect(MarkerArray, "/collision_monitor/collision_points_marker")
        self._updates = graph.collect(PolygonStamped, "/local_costmap/published_footprint")
        self._tf = message_class("tf2_msgs/msg/TFMessage")

    @property
    def speed(self):
        return self.commands[-1].linear.x if self.commands else 0.0

    def connect(self):
        """Wait until Nav2 is active, and it and our nodes have found each other."""

        def is_active():
            assert all(process.poll() is None for process in self.graph.processes)
            self._publish_state()
            self._publish("/cmd_vel_nav", Twist())
            return self._checks and self._updates

        ros.wait_until(is_active)
        self.graph.connected([each for each in self.graph.processes if each not in self._nodes])

    def step(self, people=None, speed=None):
        """Move on. Show the tracker these people and ask Nav2 for this speed, each unless None."""
        if self.commands:
            self.heading += STEP * self.commands[-1].angular.z
            self.place += STEP * self.speed * np.exp(1j * self.heading)
        self.now += STEP
        self._publish_state()
        if people is not None:
            found = [Detection(position=Point(x=p.real, y=p.imag), score=0.9) for p in people]
            self._publish(
                "/rgbd/detections", stamped(Detections, self.now, "odom", detections=found)
            )
            ros.wait_until(lambda: self.clouds and stamp_of(self.clouds[-1]) > self.now - STEP / 2)
        if speed is not None:
            self._publish("/cmd_vel_nav", build(Twist, {"linear": {"x": speed}}))
        self.wait_for_nav2()

    def wait_for_nav2(self):
        """Until the costmap and then the monitor have run twice at the present time."""
        now = self.now - STEP / 2
        ros.wait_until(lambda: sum(stamp_of(each) > now for each in self._updates[-2:]) == 2)
        checks = len(self._checks)
        # The monitor is idle while nobody asks for a velocity.
        with suppress(AssertionError):
            ros.wait_until(lambda: len(self._checks) >= checks + 2, 1.0)

    def lethal(self):
        """The places of the local costmap's lethal cells."""
        from nav2_msgs.srv import GetCostmap

        costmap = self.graph.call(GetCostmap, "/local_costmap/get_costmap").map
        info, corner = costmap.metadata, costmap.metadata.origin.position
        rows, columns = np.nonzero(np.reshape(costmap.data, (info.size_y, -1)) == LETHAL)
        return complex(corner.x, corner.y) + info.resolution * (columns + 0.5 + 1j * (rows + 0.5))

    def _publish_state(self):
        """The pose is dated a step ahead, so that nobody waits for tf while the clock stands."""
        turn = 0, 0, math.sin(self.heading / 2), math.cos(self.heading / 2)
        links = [
            ("odom", "base_footprint", pose_matrix((self.place.real, self.place.imag, 0, *turn))),
            ("base_footprint", "base_link", np.eye(4)),
        ]
        for stamp in (self.now - STEP, self.now + STEP)[bool(self._updates) :]:
            self._publish("/tf", build(self._tf, tf_message(stamp, links, static=False).fields))
        beams = {"angle_min": -1.5, "angle_max": 1.5, "angle_increment": 0.01, "range_max": 10.0}
        scan = stamped(LaserScan, self.now, "base_link", ranges=[9.0] * 301, **beams)
        self._publish("/scan", scan)
        self._publish("/clock", Clock(clock=scan.header.stamp))

    def _publish(self, topic, message):
        self.graph.publisher(type(message), topic).publish(message)
