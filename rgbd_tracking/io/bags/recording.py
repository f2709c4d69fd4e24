"""A bag as a stream of captures."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from rosbags.highlevel import AnyReader

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import Capture, ImageFrame
from rgbd_tracking.io.messages.header import frame_of, stamp_of
from rgbd_tracking.io.messages.tf import store_transforms
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.sensing.transforms import TransformBuffer, TransformError


def is_bag(path: Path) -> bool:
    """Whether `path` is named like a bag's file, or is a folder that holds one."""
    names = [item.name for item in path.iterdir()] if path.is_dir() else [path.name]
    return any(name.endswith((".mcap", ".db3", ".bag", ".zstd")) for name in names)


class BagRecording(Recording):
    """One camera with compressed images and tf."""

    def __init__(self, path: Path, *parameters: Any, **options: Any) -> None:
        super().__init__()
        self._path = Path(path)

    def describe(self) -> list[str]:
        return [str(self._path)]

    def __iter__(self) -> Iterator[Capture]:
        tf, infos = TransformBuffer(), {}
        depths, colours = [], []
        with AnyReader([self._path]) as reader:
            for connection, _, raw in reader.messages():
                message: Any = reader.deserialize(raw, connection.msgtype)
                if connection.topic.startswith("/tf"):
                    store_transforms(tf, message, static="static" in connection.topic)
                elif connection.topic.endswith("camera_info"):
                    fx, _, cx, _, fy, cy = message.k[:6].tolist()
                    info = Intrinsics(message.width, message.height, fx, fy, cx, cy)
                    infos[frame_of(message)] = info
                else:
                    (depths if "depth" in connection.topic else colours).append(message)
        for depth in depths:
            stamp = stamp_of(depth)
            colour = min(colours, key=lambda image: abs(stamp_of(image) - stamp))
            source, target = frame_of(depth), frame_of(colour)
            try:
                pose = tf.lookup("world", source, stamp)
            except TransformError:
                continue
            image: Any = cv2.imdecode(depth.data[12:], cv2.IMREAD_UNCHANGED)
            bgr: Any = cv2.imdecode(colour.data, cv2.IMREAD_COLOR)
            rgb = np.ascontiguousarray(bgr[..., ::-1])
            extra: Any = (
                () if source == target else (infos[target], tf.lookup(target, source, stamp))
            )
            frame = ImageFrame("camera", stamp, pose, infos[source], image, rgb, *extra)
            yield Capture(stamp, (frame,))
