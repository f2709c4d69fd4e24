"""Explains why cameras give no frames."""

from collections.abc import Iterator, Mapping

from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.assembly import no_info
from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.streams import Stream
from rgbd_tracking.sensors.topic_selection import TopicSelector

SILENT_AFTER = 2.0
_MAX_LISTED = 8


def topic_problems(
    topics: TopicSelector, configured: Mapping[str, CameraParameters], now: float
) -> Iterator[tuple[str, str]]:
    """Each subject and its explanation. Ask once the topics have had time to start."""
    if not topics.cameras:
        yield "cameras", topics.refusal or _no_camera(topics)
        return
    names = [camera.name for camera in topics.cameras]
    for name in configured:
        if name not in names:
            found = ", ".join(names)
            yield name, f"cameras.{name} is configured, but the only cameras found are: {found}"
    for camera in topics.cameras:
        yield from _of_camera(camera, topics, now)


def _no_camera(topics: TopicSelector) -> str:
    names = sorted(topics.streams)
    listed = ", ".join(names[:_MAX_LISTED]) + (", ..." if len(names) > _MAX_LISTED else "")
    seen = f"the only camera topics are {listed}" if names else "there is no camera topic at all"
    return (
        f"no depth image or point cloud was found: {seen}; start or record the camera's driver, "
        "or set cameras.NAME.depth"
    )


def _of_camera(
    camera: DiscoveredCamera, topics: TopicSelector, now: float
) -> Iterator[tuple[str, str]]:
    name = camera.name
    if fault := _fault(camera.source, topics, now):
        yield f"{name} source", f"camera {name} gives nothing: {fault}"
    elif camera.source.is_image and camera.source.sampled and not camera.is_usable:
        yield f"{name} info", no_info(camera)
    elif camera.colour and (fault := _fault(camera.colour, topics, now)):
        yield f"{name} colour", f"camera {name} runs on depth alone: {fault}"


def _fault(stream: Stream, topics: TopicSelector, now: float) -> str:
    if stream.topic not in topics.streams:
        return f"there is no topic {stream.topic} of type {stream.type.rpartition('/')[2]}"
    if stream.refusal:
        return f"{stream.topic} is unusable: {stream.refusal}"
    if stream.silent:
        return f"nothing has come on {stream.topic}"
    if SILENT_AFTER < now - stream.last_arrival < float("inf"):
        return f"{stream.topic} has been silent for {now - stream.last_arrival:.0f} s"
    return ""
