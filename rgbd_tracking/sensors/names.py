"""What a topic's name says: whose it is, and what it carries."""

import re
from dataclasses import dataclass
from functools import cached_property

DEPTH, COLOUR, OTHER = "depth", "colour", "other"
SIZES = ("sd", "qhd", "hd")
"""kinect2_bridge publishes everything at each of these sizes."""

_ROLES = {
    "depth": DEPTH,
    **dict.fromkeys(("rgb", "color", "colour"), COLOUR),
    **dict.fromkeys(("ir", "infra", "infra1", "infra2", "infrared", "amplitude"), OTHER),
    **dict.fromkeys(("intensity", "confidence", "disparity", "normals", "thermal"), OTHER),
    **dict.fromkeys(("mask", "labels", "segmentation", "colorized", "debug"), OTHER),
}
_STREAM_WORDS = {
    *_ROLES,
    *SIZES,
    *("image", "images", "img", "raw", "rect", "rectified", "mono", "gray", "stereo", "data"),
    *("registered", "aligned", "to", "sw", "hw", "filtered", "info"),
    *("points", "points2", "point", "cloud", "pointcloud", "pointcloud2"),
}
_TRANSPORTS = ("compressed", "compressedDepth", "zstd", "theora")
# Parts of names that tell nothing about which camera it is, from ZED and the RealSense SDK.
_FILLER = re.compile(r"camera_?info|(?<=/)zed_node(?=/)|sensor_\d+/[A-Za-z]+_\d+", re.IGNORECASE)


@dataclass(frozen=True)
class TopicName:
    """A topic's absolute name, read by the customs of camera drivers."""

    text: str

    @cached_property
    def transport(self) -> str:
        """The image_transport suffix, if any."""
        leaf = self.text.rpartition("/")[2]
        return leaf if leaf in _TRANSPORTS else ""

    @cached_property
    def base(self) -> str:
        """Without the transport."""
        return self.text.rpartition("/")[0] if self.transport else self.text

    @cached_property
    def segments(self) -> tuple[str, ...]:
        return tuple(filter(None, self.base.split("/")))

    @cached_property
    def words(self) -> tuple[str, ...]:
        return tuple(word for segment in self.segments for word in _words(segment.lower()))

    @cached_property
    def owner(self) -> tuple[str, ...]:
        """What is left without the words for streams: the same for all of a camera's topics."""
        segments = (_words(segment) for segment in _FILLER.sub("", self.base).split("/"))
        kept = ([word for word in words if word.lower() not in _STREAM_WORDS] for words in segments)
        return tuple(dict.fromkeys("_".join(words) for words in kept if words))

    @cached_property
    def role(self) -> str:
        """DEPTH, COLOUR, OTHER or, if the name does not say, empty."""
        role = ""
        for segment in self.segments:
            words = _words(segment.lower())
            # A depth_camera has colour too, and depth_to_rgb is still depth.
            if "info" in words or not {"camera", "cam"} & set(words):
                subject = words[: words.index("to")] if "to" in words else words
                role = next((_ROLES[word] for word in reversed(subject) if word in _ROLES), role)
        # image_transport offers this under every image, and the driver complains if it is taken.
        return OTHER if self.transport == "compressedDepth" and role == COLOUR else role

    @cached_property
    def size(self) -> str:
        """One of SIZES, or empty."""
        return next((size for size in SIZES if size in self.segments), "")

    @cached_property
    def rectified(self) -> bool:
        """Whether the lens's distortion is gone. ZED's depth does not say so, but it is."""
        return self.has("rect", "rectified") or self.segments[-2:] == ("depth", "depth_registered")

    @cached_property
    def reprojected(self) -> bool:
        """Whether the image was moved into the view of the camera's other sensor."""
        return self.has("registered", "aligned", "to")

    def has(self, *words: str) -> bool:
        """Whether any of these words is in the name."""
        return any(word in self.words for word in words)


def absolute(topic: str) -> str:
    """With the leading slash that ROS 1 bags and users often leave out."""
    return "/" + topic.strip().lstrip("/")


def _words(segment: str) -> list[str]:
    return list(filter(None, segment.split("_")))
