"""One topic of a bag, each message held back until tf has had time to catch up with it."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.sensors.messages.header import split_stamp, stamp_of
from rgbd_tracking.sensors.messages.tf import store_transforms
from rgbd_tracking.sensors.pending import report_bad_message
from rgbd_tracking.sensors.robots import tf_topics_for

_MAX_WAITING = 2000


def messages_after_tf(
    bag: Bag, topic: str, wait: float, transforms: TransformBuffer, diagnostics: Diagnostics
) -> Iterator[Any]:
    """Fill `transforms`, and yield each message `wait` seconds after it was recorded."""
    wanted = {topic, *tf_topics_for(topic, bag.topics)}
    waiting: deque[tuple[float, Any]] = deque()
    for entry in bag.messages(wanted):
        while waiting and (entry.time - waiting[0][0] > wait or len(waiting) > _MAX_WAITING):
            yield waiting.popleft()[1]
        try:
            message = bag.deserialise(entry)
            if entry.topic != topic:
                store_transforms(transforms, message, static=entry.topic.endswith("tf_static"))
                continue
        except InputError as error:
            report_bad_message(diagnostics, entry.topic, str(error), entry.time)
            continue
        if not (stamp_of(message) or entry.time < wait):
            diagnostics.note(f"{topic} has the stamp 0, so the time of recording is used")
            message.header.stamp.sec, message.header.stamp.nanosec = split_stamp(entry.time)
        waiting.append((entry.time, message))
    yield from (message for _, message in waiting)
