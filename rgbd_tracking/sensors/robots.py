"""Chooses one of the robots in a graph or bag. Each has its own tf, under its namespace."""

from collections.abc import Iterable, Mapping

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.discovery import is_unlikely_cloud
from rgbd_tracking.sensors.messages.laser_scan import SCAN_TYPE
from rgbd_tracking.sensors.messages.tf import TF_TYPES
from rgbd_tracking.sensors.names import DEPTH, TopicName, absolute
from rgbd_tracking.sensors.streams import CLOUD, COMPRESSED, IMAGE


def robots_in(topics: Mapping[str, str]) -> set[str]:
    """The namespaces that have a tf topic of their own."""
    moving = (topic for topic, kind in topics.items() if kind in TF_TYPES and topic.endswith("/tf"))
    return {topic.removesuffix("/tf") for topic in moving} - {""}


def robot_of(topic: str, robots: Iterable[str]) -> str:
    """Empty if the topic is under none."""
    return max((each for each in robots if topic.startswith(f"{each}/")), key=len, default="")


def tf_topics_for(topic: str, topics: Mapping[str, str]) -> set[str]:
    """The tf topics that are shared, or belong to the robot that has `topic`."""
    robots = robots_in(topics)
    own = robot_of(topic, robots)
    tf = [name for name, kind in topics.items() if kind in TF_TYPES]
    return {
        name for name in tf if robot_of(name, robots) in ("", own) or (not own and len(robots) == 1)
    }


class RobotChoice:
    """Chooses the robot that is named, else the one that `near` is under, else the first.

    Cameras that are under no robot count as one more, whose tf is /tf.
    """

    def __init__(
        self,
        named: str,
        cameras: Mapping[str, CameraParameters],
        diagnostics: Diagnostics,
        near: str = "",
    ) -> None:
        self._named = absolute(named).rstrip("/") if named else None
        self._takes_all = self._named == "" or (not named and any(c.pose for c in cameras.values()))
        self._hints = [
            absolute(c.depth or c.points) for c in cameras.values() if c.depth or c.points
        ]
        self._near, self._diagnostics = near, diagnostics
        self._robots: set[str] = set()
        self._chosen: set[str] = set()
        self._shares_tf, self._borrowed = True, ""
        self._first = ""
        """A topic of the chosen camera, so that a robot that comes later changes nothing."""

    def offer(self, topics: Mapping[str, str]) -> None:
        """Name the topics that exist, with their types."""
        if self._takes_all:
            return
        self._robots |= robots_in(topics) | ({self._named} if self._named else set())
        sources = sorted(topic for topic, kind in topics.items() if _may_be_source(topic, kind))
        cameras_of = {robot_of(topic, self._robots): topic for topic in reversed(sources)}
        near = robot_of(f"{self._near}/", self._robots)
        if self._named or self._hints:
            self._chosen = (
                {self._named} if self._named else {robot_of(t, self._robots) for t in self._hints}
            )
        elif near:
            self._chosen = {near}
        else:
            self._first = self._first or (cameras_of[min(cameras_of)] if cameras_of else "")
            scan = min((topic for topic, kind in topics.items() if kind == SCAN_TYPE), default="")
            self._chosen = {robot_of(self._first or scan, self._robots)}
        self._shares_tf = "" in self._chosen or "" not in cameras_of
        # A driver may have been left outside the namespace of the only robot.
        is_outside = (
            self._chosen == {""} and len(self._robots) == 1 and self._robots.isdisjoint(cameras_of)
        )
        self._borrowed = min(self._robots) if is_outside else ""
        if (others := sorted(cameras_of.keys() - self._chosen)) and not (
            self._named or self._hints or near
        ):
            self._diagnostics.note(
                f"the cameras under {min(self._chosen) or '/'} are used, and not those under "
                f"{', '.join(each or '/' for each in others)}, which have another tf; "
                "input.namespace chooses"
            )

    def accepts(self, topic: str, kind: str | None) -> bool:
        if self._takes_all or (robot := robot_of(topic, self._robots)) in self._chosen:
            return True
        return kind in TF_TYPES and (robot == self._borrowed if robot else self._shares_tf)


def _may_be_source(topic: str, kind: str) -> bool:
    is_image = kind in (IMAGE, COMPRESSED)
    return (kind == CLOUD and not is_unlikely_cloud(TopicName(topic))) or (
        is_image and TopicName(topic).role in (DEPTH, "")
    )
