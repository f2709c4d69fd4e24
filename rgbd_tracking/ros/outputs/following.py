"""One person's pose, for Nav2's following server."""

from functools import partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PoseStamped
from std_srvs.srv import Trigger

from rgbd_tracking.ros.conversions.fields import build, pose_fields
from rgbd_tracking.ros.outputs.output import Output, OutputFrame
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.social.target import Target


class FollowingOutput(Output):
    """While the target is not tracked, their last pose is repeated for `outputs.patience`."""

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._pose = self._publisher(PoseStamped, "target", partial(build, PoseStamped), 1)
        self._service = node.create_service(Trigger, "follow_nearest", self._follow_nearest)
        self._requested_id: int | None = None
        self._target, self._frame, self._problem = Target(), "", ""

    @property
    def person(self) -> int:
        return self._target.id

    def publish(self, frame: OutputFrame) -> None:
        parameters = self._node.config.outputs
        if parameters.follow_id != self._requested_id:
            self._requested_id, self._target = parameters.follow_id, Target(parameters.follow_id)
        target, before = self._target, self._target.id
        if frame.frame_id != self._frame:
            self._frame, target.last = frame.frame_id, None
        cameras = [] if target.id else [view.pose[:3, 3] for view in frame.detections().views]
        robot = np.mean(cameras, axis=0) if cameras else np.zeros(3)
        target.add(frame.people, robot, frame.window)
        if target.id != before:
            nearest = "the cameras" if cameras else f"the origin of '{frame.frame_id}'"
            why = f"who was person {before}" if before else f"the nearest to {nearest}"
            self._node.get_logger().info(f"following person {target.id}, {why}")
        last = target.last
        if last and 0 <= frame.people.stamp - last.stamp <= parameters.patience:
            self._pose.publish(frame.header | {"pose": pose_fields(last.position, last.heading)})
            self._problem = ""
        elif target.id:
            self._problem = (
                f"person {target.id} is to be followed, but is not tracked; "
                "to choose again, call follow_nearest or set outputs.follow_id"
            )

    def problems(self) -> list[str]:
        return [self._problem] * bool(self._problem) + self._unmonitored_servers()

    def close(self) -> None:
        super().close()
        self._node.destroy_service(self._service)

    def _unmonitored_servers(self) -> list[str]:
        """Nav2's following server publishes straight to the base, unless it is remapped."""
        base = self._global_topic("cmd_vel")
        drivers = _following_servers(self._node.get_publishers_info_by_topic(base))
        listeners = _following_servers(self._node.get_subscriptions_info_by_topic(self._pose.topic))
        return [
            f"{server} publishes {base} itself, so no collision monitor can stop the robot while "
            "it follows: use follow.launch.py, or remap its cmd_vel to cmd_vel_nav"
            for server in sorted(drivers & listeners)
        ]

    def _follow_nearest(self, _: Any, response: Any) -> Any:
        self._requested_id, self._target = self._node.config.outputs.follow_id, Target()
        self._problem, response.success = "", True
        response.message = "the nearest person in the next frame that has one will be followed"
        return response


def _following_servers(endpoints: list[Any]) -> set[str]:
    """The full names of those among a topic's publishers or subscribers."""
    servers = (each for each in endpoints if each.node_name == "following_server")
    return {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in servers}
