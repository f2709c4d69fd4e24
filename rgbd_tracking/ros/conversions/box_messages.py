"""An image model's boxes as a message."""

from typing import Any

import numpy as np
from rgbd_tracking.msg import ImageBoxes

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_BOXES, MAX_COORDINATE
from rgbd_tracking.base.text import quoted
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.ros.conversions.fields import build
from rgbd_tracking.sensors.messages.buffers import check_image_size
from rgbd_tracking.sensors.messages.encoding import header_fields
from rgbd_tracking.sensors.messages.header import stamp_of

_PINHOLE = "width", "height", "fx", "fy", "cx", "cy", "skew"


def encode_boxes(boxes: BoxDetections) -> ImageBoxes:
    lens = boxes.intrinsics
    fields = {name: getattr(lens, name) for name in (*_PINHOLE, "distortion", "fisheye")}
    fields |= {"camera": boxes.camera, "mount": np.array(boxes.mount[:3], float).ravel()}
    fields |= {"corners": boxes.corners, "scores": boxes.scores}
    return build(ImageBoxes, header_fields(boxes.stamp, "") | fields)


def decode_boxes(message: Any) -> BoxDetections:
    count = len(message.scores)
    if count > MAX_BOXES:
        raise InputError(f"it has {count} boxes; the limit is {MAX_BOXES}")
    if len(message.corners) != 4 * count:
        raise InputError(f"it has {len(message.corners)} corners' coordinates for {count} scores")
    check_image_size(message.width, message.height)
    pinhole = {name: getattr(message, name) for name in _PINHOLE}
    numbers = [*pinhole.values(), *message.distortion, *message.mount, *message.corners]
    is_finite = (np.abs([*numbers, *message.scores]) <= MAX_COORDINATE).all()
    if not is_finite or min(message.fx, message.fy) <= 0:
        raise InputError(f"its lens, mount or boxes for {quoted(message.camera)} are unusable")
    lens = Intrinsics(**pinhole, distortion=tuple(message.distortion), fisheye=message.fisheye)
    mount = np.vstack([np.reshape(message.mount, (3, 4)), (0, 0, 0, 1)])
    corners, scores = np.reshape(message.corners, (count, 4)), np.array(message.scores)
    return BoxDetections(message.camera, stamp_of(message), lens, mount, corners, scores)
