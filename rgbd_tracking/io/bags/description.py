"""A bag's cameras, transforms and other topics, as `inspect` prints them."""

from rgbd_tracking.io.bags.bag import Bag
from rgbd_tracking.io.bags.playback import Playback
from rgbd_tracking.sensors.description import CaptureStatistics
from rgbd_tracking.sensors.messages.tf import TF_TYPES

_MAX_LISTED = 30


def describe_bag(bag: Bag, playback: Playback) -> list[str]:
    """Play the whole bag, decoding only its first depth images, and describe what it holds."""
    statistics = CaptureStatistics()
    for capture in playback:
        if not statistics.captures:
            capture.decode(colour=False)
        statistics.add(capture)
    cameras = playback.input.cameras
    lines = [f"bag {bag.path}: {', '.join(_listed([file.name for file in bag.files]))}"]
    lines += statistics.describe(playback.input)
    used = {stream.topic for camera in cameras for stream in camera.streams}
    if playback.auxiliary:
        lines += playback.auxiliary.describe()
        used |= {*playback.auxiliary.sources, *playback.auxiliary.wanted}
    lines += _transforms(playback)
    used |= {topic for topic, kind in bag.topics.items() if kind in TF_TYPES}
    others = [f"{t} ({kind})" for t, kind in sorted(bag.topics.items()) if t not in used]
    return lines + _section("other topics:", others)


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
