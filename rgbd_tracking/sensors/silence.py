"""Puts into words why cameras give nothing."""

from collections.abc import Iterator, Mapping

from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.assembly import no_info
from rgbd_tracking.sensors.discovery import DiscoveredCamera
from rgbd_tracking.sensors.roster import Roster
from rgbd_tracking.sensors.streams import Stream

SILENT_AFTER = 2.0
_MAX_LISTED = 8


def silences(
    roster: Roster, configured: Mapping[str, CameraParameters], now: float
) -> Iterator[tuple[str, str]]:
    """Each subject and its explanation. Ask once the topics have had time to start."""
    if not roster.cameras:
        yield "cameras", roster.refusal or _no_camera(roster)
        return
    names = [camera.name for camera in roster.cameras]
    for name in configured:
        if name not in names:
            found = ", ".join(names)
            yield name, f"cameras.{name} is configured, but the only cameras found are: {found}"
    for camera in roster.cameras:
        yield from _of_camera(camera, roster, now)


def _no_camera(roster: Roster) -> str:
    topics = sorted(roster.streams)
    listed = ", ".join(topics[:_MAX_LISTED]) + (", ..." if len(topics) > _MAX_LISTED else "")
    seen = f"the only camera topics are {listed}" if topics else "there is no camera topic at all"
    return (
        f"no depth image or point cloud was found: {seen}; start or record the camera's driver, "
        "or set cameras.NAME.depth"
    )


def _of_camera(camera: DiscoveredCamera, roster: Roster, now: float) -> Iterator[tuple[str, str]]:
    name = camera.name
    if fault := _fault(camera.source, roster, now):
        yield f"{name} source", f"camera {name} gives nothing: {fault}"
    elif camera.source.is_image and camera.source.sampled and camera.doubt:
        yield f"{name} info", no_info(camera)
    elif camera.colour and (fault := _fault(camera.colour, roster, now)):
        yield f"{name} colour", f"camera {name} runs on depth alone: {fault}"


def _fault(stream: Stream, roster: Roster, now: float) -> str:
    if stream.topic not in roster.streams:
        return f"there is no topic {stream.topic} of type {stream.type.rpartition('/')[2]}"
    if stream.refusal:
        return f"{stream.topic} is unusable: {stream.refusal}"
    if stream.silent:
        return f"nothing has come on {stream.topic}"
    if SILENT_AFTER < now - stream.last_arrival < float("inf"):
        return f"{stream.topic} has been silent for {now - stream.last_arrival:.0f} s"
    return ""
