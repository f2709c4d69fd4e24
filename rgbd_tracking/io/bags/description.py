"""What a bag holds, in words."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from rgbd_tracking.cameras.discovery import Camera
from rgbd_tracking.cameras.streams import Stream
from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.io.bags.playback import Playback
from rgbd_tracking.messages.tf import TF_TYPES

_MAX_LISTED = 30


def describe_bag(bag: Bag, playback: Playback) -> list[str]:
    """Play the whole bag, decoding only its first depth images, and say what came of that."""
    frames: Counter[str] = Counter()
    poses: dict[str, list[np.ndarray]] = {}
    captures, first, last, spread = 0, math.inf, -math.inf, 0.0
    for capture in playback:
        if not captures:
            capture.decode(colour=False)
        captures += 1
        first, last = min(first, capture.stamp), max(last, capture.stamp)
        stamps = [frame.stamp for frame in capture.frames]
        spread = max(spread, max(stamps) - min(stamps))
        for frame in capture.frames:
            frames[frame.camera] += 1
            ends = poses.setdefault(frame.camera, [frame.pose, frame.pose])
            ends[1] = ends[1] if np.allclose(frame.pose, ends[0], atol=1e-3) else frame.pose
    cameras, world = playback.input.roster.cameras, playback.input.world
    lines = [f"bag {bag.path}: {', '.join(_listed([file.name for file in bag.files]))}"]
    for camera in cameras:
        lines += _camera(camera, frames[camera.name])
        if found := playback.input.grounding.cameras().get(camera.name):
            x, y, z = found["pose"][:3]
            motion = "fixed at" if poses[camera.name][0] is poses[camera.name][1] else "moving from"
            lines.append(
                f"  pose: {motion} x {x:.2f}, y {y:.2f}, z {z:.2f} m, by {found['source']}"
            )
    lines += _transforms(playback)
    if world and captures:
        lines.append(f"world frame: {world.frame}")
        lines.append(f"captures: {captures} over {last - first:.1f} s, from the stamp {first:.6f}")
    if len(frames) > 1:
        lines.append(f"merged frames' stamps differ by up to {1e3 * spread:.0f} ms")
    used = {stream.topic for camera in cameras for stream in camera.streams}
    used |= {topic for topic, kind in bag.topics.items() if kind in TF_TYPES}
    others = [f"{t} ({kind})" for t, kind in sorted(bag.topics.items()) if t not in used]
    return lines + _section("other topics:", others)


def _camera(camera: Camera, frames: int) -> Iterator[str]:
    yield f"camera {camera.name}: {frames} usable frames"
    yield f"  {'depth' if camera.source.is_image else 'points'}: {_stream(camera.source)}"
    if camera.source.is_image:
        yield f"    {_info(camera.info, camera.source)}"
        yield f"  colour: {_stream(camera.colour) if camera.colour else 'none'}"
    if camera.colour:
        registered = camera.colour_frame in ("", camera.source_frame)
        note = "registered to depth" if registered else "not registered to depth by the driver"
        yield f"    {_info(camera.colour_info, camera.colour)}; {note}"


def _stream(stream: Stream) -> str:
    if not stream.sampled:
        return f"{stream.topic}, no messages"
    span = stream.last_arrival - stream.first_arrival
    rate = f" at {(stream.count - 1) / span:.1f} Hz" if span > 0 else ""
    return (
        f"{stream.topic}, {stream.size[0]}x{stream.size[1]} {stream.encoding.strip()}, "
        f"{stream.count} messages{rate}, frame '{stream.frame}'"
    )


def _info(stream: Stream | None, image: Stream) -> str:
    if stream is None or stream.info is None:
        return "no CameraInfo"
    model = "rectified" if image.name.rectified else stream.info.distortion_model
    return f"{stream.topic}, {model or 'no distortion model'}"


def _transforms(playback: Playback) -> list[str]:
    buffer = playback.transforms
    links = [
        f"{parent} -> {child} ({'static' if buffer.is_static(child) else 'dynamic'})"
        for child, parent in buffer.parents().items()
    ]
    return _section("transforms:", sorted(links)) or ["transforms: none"]


def _section(title: str, items: list[str]) -> list[str]:
    return [title, *(f"  {item}" for item in _listed(items))] if items else []


def _listed(items: list[str]) -> list[str]:
    extra = len(items) - _MAX_LISTED
    return items[:_MAX_LISTED] + [f"and {extra} more"] * (extra > 0)
