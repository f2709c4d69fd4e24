"""Detections travel on two topics: their own, and one for their details."""

from collections.abc import Callable
from dataclasses import replace

from rgbd_tracking import msg
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.ros.conversions.detail_messages import Details, decode_details, encode_details
from rgbd_tracking.ros.conversions.people_messages import decode_detections, encode_detections
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.ros.topics.queues import Pairing

_TIMEOUT = 0.5


class DetectionsPublisher:
    def __init__(self, node: BaseNode, topic: str) -> None:
        self._details = Publisher(node, msg.DetectionDetails, f"{topic}_details", encode_details)
        self._found = Publisher(node, msg.Detections, topic, encode_detections)

    @property
    def wanted(self) -> bool:
        return self._found.wanted or self._details.wanted

    @property
    def subscribers(self) -> int:
        return self._found.subscribers

    def publish(self, found: Framed[Detections]) -> None:
        self._details.publish(Framed(found.frame, Details.of(found.value)))
        self._found.publish(found)


class DetectionsSubscriber:
    """Joins detections to their details, or passes them on alone if none come in time."""

    def __init__(
        self, node: BaseNode, topic: str, wanted: Callable[[], bool] | None = None
    ) -> None:
        self._node = node
        self._pairing = pairing = Pairing(_TIMEOUT)
        self._details = Subscriber(
            node,
            msg.DetectionDetails,
            f"{topic}_details",
            lambda details: pairing.add_partner(details.value.stamp, details.value),
            decode_details,
            wanted=wanted,
        )
        self.subscriber = Subscriber(
            node,
            msg.Detections,
            topic,
            lambda found: pairing.add(found.value.stamp, found),
            decode_detections,
            wanted=wanted,
        )

    def release(self) -> list[Framed[Detections]]:
        """The detections that are complete, or whose wait for details has timed out."""
        expected = set(self.subscriber.publishers) <= set(self._details.publishers)
        complete = []
        for found, details in self._pairing.release(expected and not self._node.stopping):
            with self._node.health.guard(f"the details of a message on {self.subscriber.topic}"):
                found = replace(found, value=details.added_to(found.value)) if details else found
            complete.append(found)
        return complete
