"""People as REP 155 has them. Track 7 is the person `p7`, whose body is `b7`."""

from contextlib import suppress
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Bool, Float32, String

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.postures import POSTURES
from rgbd_tracking.ros.conversions.fields import build, message_class, stamped
from rgbd_tracking.ros.conversions.values import upright_pose
from rgbd_tracking.ros.outputs.output import Output, OutputFrame
from rgbd_tracking.ros.runtime.compat import QUIET_PUBLISHER
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.tf import TfWriter
from rgbd_tracking.sensors.messages.encoding import Link

_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
_MEMORY, _MAX_ABSENT = 300.0, 50
"""Seconds for which those who have left stay known, and how many of them."""
_HIPS = {"sitting": 0.38, "crouching": 0.3, "lying": 0.5}
"""The hips' height as a share of the person's, for postures other than standing."""
_BELOW_CROWN = 0.12


class _PersonTopics:
    """The topics under /humans/persons/ID, and their body's."""

    def __init__(self, node: BaseNode, root: str, number: int) -> None:
        self._node, self._root, self._number = node, root, number
        self._publishers: dict[str, Any] = {}
        self._body: str | None = None
        self.seen = 0.0
        self.send(f"persons/p{number}/anonymous", Bool(data=True), _LATCHED)
        self.send(f"persons/p{number}/alias", String(), _LATCHED)

    def publish_confidence(self, confidence: float) -> None:
        """0 says that their place is unknown, and that they have no body."""
        body = f"b{self._number}" if confidence else ""
        if body != self._body:
            self.send(f"persons/p{self._number}/body_id", String(data=body), _LATCHED)
        elif not body:
            return
        self._body = body
        self.send(f"persons/p{self._number}/location_confidence", Float32(data=confidence), 1)

    def send(self, topic: str, message: Any, qos: QoSProfile | int) -> None:
        if topic not in self._publishers:
            self._publishers[topic] = self._node.create_publisher(
                type(message), f"{self._root}/{topic}", qos, event_callbacks=QUIET_PUBLISHER
            )
        self._publishers[topic].publish(message)

    def close(self) -> None:
        for publisher in self._publishers.values():
            self._node.destroy_publisher(publisher)


class Ros4hriOutput(Output):
    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        self._list, self._group = (message_class(f"hri_msgs/msg/{n}") for n in ("IdsList", "Group"))
        self._posture: Any = None
        with suppress(InputError):
            self._posture = message_class("hri_msgs/msg/BodyPosture")
        self._root, self._tf = self._global_topic("humans"), TfWriter(node)
        self._tracked, self._known, self._bodies = (
            self._publisher(self._list, f"{self._root}/{name}", depth=1)
            for name in ("persons/tracked", "persons/known", "bodies/tracked")
        )
        self._groups = self._publisher(self._group, f"{self._root}/interactions/groups")
        self._people: dict[int, _PersonTopics] = {}

    def publish(self, frame: OutputFrame) -> None:
        people, ids = frame.people, frame.people.tracks.ids.tolist()
        self._tf.publish(people.stamp, self._links(frame))
        for row, number in enumerate(ids):
            # Inserted anew, so that the absent come first, in the order in which they left.
            person = self._people.pop(number, None) or _PersonTopics(self._node, self._root, number)
            self._people[number], person.seen = person, people.stamp
            probability = min(max(float(people.probabilities[row]), 0.02), 0.99)
            person.publish_confidence(1.0 if people.tracks.observed[row] else probability)
            if self._posture:
                codes = {name: code for code, name in enumerate(POSTURES, 1)}
                fields = frame.header | {"posture": codes.get(people.postures[row], 0)}
                person.send(f"bodies/b{number}/posture", build(self._posture, fields), 1)
        absent = list(self._people)[: len(self._people) - len(ids)]
        for rank, number in enumerate(reversed(absent)):
            self._people[number].publish_confidence(0.0)
            if rank >= _MAX_ABSENT or abs(people.stamp - self._people[number].seen) > _MEMORY:
                self._people.pop(number).close()
        for publisher, letter, numbers in (
            (self._known, "p", sorted(self._people)),
            (self._bodies, "b", ids),
            (self._tracked, "p", ids),
        ):
            names = [f"{letter}{number}" for number in numbers]
            publisher.publish(stamped(self._list, people.stamp, frame.frame_id, ids=names))
        for group in frame.groups().groups if self._groups.wanted else ():
            message = build(self._group, frame.header | {"group_id": f"g{group.id}"})
            message.members = [f"p{number}" for number in group.track_ids]
            self._groups.publish(message)

    def close(self) -> None:
        super().close()
        self._tf.close()
        for person in self._people.values():
            person.close()

    def _links(self, frame: OutputFrame) -> list[Link]:
        """Near the head and at the hips, with x the way that each last walked."""
        people, links = frame.people, []
        for row, number in enumerate(people.tracks.ids.tolist()):
            (x, y, z), height = people.tracks.positions[row], people.tracks.heights[row]
            hips = height * _HIPS.get(people.postures[row], 0.53)
            for name, level in (("person_p", max(height - _BELOW_CROWN, 0)), ("body_b", hips)):
                child = f"{self._node.frame_prefix}{name}{number}"
                pose = upright_pose((x, y, z + level), people.headings[row])
                links.append((frame.frame_id, child, pose))
        return links
