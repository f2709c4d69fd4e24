"""A camera's picture as the page gets it. The browser draws people and zones on it."""

from dataclasses import dataclass

import cv2
import numpy as np

from rgbd_tracking.data.frames import Frame
from rgbd_tracking.report.overlay import CameraPicture

_QUALITY = 70


@dataclass(frozen=True)
class JpegPicture:
    camera: str
    jpeg: bytes
    projection: np.ndarray
    """(3, 4) from the world to the picture's columns and rows, times the depth."""


def encode_picture(frame: Frame, size: int) -> JpegPicture:
    """Upright and without the lens's distortion. `size` is the most pixels on the longer side."""
    image, projection = CameraPicture(frame, size, enlarges=False).rectified()
    bgr = cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
    jpeg = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1]
    return JpegPicture(frame.camera, jpeg.tobytes(), projection)
