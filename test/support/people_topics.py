"""Detections of people who walk in straight lines, as messages at 10 Hz."""

import time

from geometry_msgs.msg import Point
from rgbd_tracking.msg import Detection, Detections
from support import ros


def stamped(message, frame):
    message.header.frame_id = "world"
    message.header.stamp.sec, message.header.stamp.nanosec = 100 + frame // 10, frame % 10 * 10**8
    return message


def walker(frame, seen=True, y=0.0):
    people = [Detection(position=Point(x=frame / 10, y=y), score=0.9)] * seen
    return stamped(Detections(detections=people), frame)


def send(graph, topic, messages, gap=0.02):
    publisher = graph.publisher(type(messages[0]), topic, 1000)
    graph.connected()
    for message in messages:
        publisher.publish(message)
        time.sleep(gap)


def walk(graph, tracks, frames, y=0.0, pipeline="/rgbd"):
    """Show a connected tracker these frames, and return the ids in its answer to the last."""
    messages = [walker(frame, y=y) for frame in frames]
    for message in messages:
        graph.publisher(Detections, f"{pipeline}/detections").publish(message)
    ros.wait_until(lambda: tracks and tracks[-1].header.stamp == messages[-1].header.stamp)
    return [track.id for track in tracks[-1].tracks]
