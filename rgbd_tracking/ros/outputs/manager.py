"""Turns outputs on and off. One that cannot start or fails leaves the others running."""

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.node_parameters import OutputParameters
from rgbd_tracking.ros.outputs.following import FollowingOutput
from rgbd_tracking.ros.outputs.lists import Detections3DOutput, PeopleOutput
from rgbd_tracking.ros.outputs.obstacles import ObstaclesOutput
from rgbd_tracking.ros.outputs.output import Output, OutputFrame
from rgbd_tracking.ros.outputs.ros4hri import Ros4hriOutput
from rgbd_tracking.ros.runtime.node import BaseNode

_OUTPUTS: dict[str, tuple[type[Output], str]] = {
    "obstacles": (ObstaclesOutput, "install ros-$ROS_DISTRO-nav-msgs"),
    "follow": (FollowingOutput, "install ros-$ROS_DISTRO-geometry-msgs"),
    "ros4hri": (
        Ros4hriOutput,
        "install ros-$ROS_DISTRO-hri-msgs, or on Kilted build ros4hri/hri_msgs in your workspace",
    ),
    "vision_msgs": (Detections3DOutput, "install ros-$ROS_DISTRO-vision-msgs"),
    "people_msgs": (PeopleOutput, "build people_msgs from the ros2 branch of wg-perception/people"),
}


class OutputManager:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._running: dict[str, Output] = {}
        self._refusals: dict[str, str] = {}
        self.switch(node.config.outputs)

    def __bool__(self) -> bool:
        return bool(self._running)

    @property
    def followed(self) -> int:
        """The id of the person on `target`, or 0."""
        output = self._running.get("follow")
        return output.person if isinstance(output, FollowingOutput) else 0

    def switch(self, parameters: OutputParameters) -> None:
        self._refusals = {}
        for name, (kind, remedy) in _OUTPUTS.items():
            if not getattr(parameters, name):
                if name in self._running:
                    self._running[name].finish()
                    self._running.pop(name).close()
            elif name not in self._running:
                try:
                    self._running[name] = kind(self._node)
                except InputError as error:
                    self._refusals[name] = f"outputs.{name} is off: {error}; {remedy}"

    def publish(self, frame: OutputFrame) -> None:
        for name, output in self._running.items():
            with self._node.health.guard(f"a frame of outputs.{name}"):
                output.publish(frame)

    def poll(self) -> None:
        for output in self._running.values():
            output.poll()

    def finish(self) -> None:
        for output in self._running.values():
            output.finish()

    def problems(self) -> list[str]:
        own = (text for output in self._running.values() for text in output.problems())
        return [*self._refusals.values(), *own]
