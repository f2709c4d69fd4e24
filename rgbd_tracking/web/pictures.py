"""A camera's picture as the page gets it. The browser draws people and zones on it."""

import json
from contextlib import suppress
from dataclasses import dataclass

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import Frame
from rgbd_tracking.report.overlay import CameraPicture

_QUALITY = 70
_START_WITH_COMMENT = b"\xff\xd8\xff\xfe"


@dataclass(frozen=True)
class JpegPicture:
    jpeg: bytes
    projection: np.ndarray
    """(3, 4) from the world to the picture's columns and rows, times the depth."""

    def to_file(self) -> bytes:
        """A JPEG file that begins with a comment, which holds the projection."""
        comment = json.dumps(self.projection.tolist()).encode()
        return _START_WITH_COMMENT + (len(comment) + 2).to_bytes(2, "big") + comment + self.jpeg[2:]

    @classmethod
    def from_file(cls, data: bytes) -> "JpegPicture":
        """Undoes `to_file`, or raises an InputError."""
        with suppress(ValueError, TypeError):
            comment = data[6 : 4 + int.from_bytes(data[4:6], "big")]
            if data.startswith(_START_WITH_COMMENT):
                return cls(data, np.array(json.loads(comment), float).reshape(3, 4))
        raise InputError("the picture has no projection in its comment")


def encode_picture(frame: Frame, size: int) -> JpegPicture:
    """Upright and without the lens's distortion. `size` is the most pixels on the longer side."""
    image, projection = CameraPicture(frame, size, enlarges=False).rectified()
    bgr = cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
    jpeg = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1]
    return JpegPicture(jpeg.tobytes(), projection)
