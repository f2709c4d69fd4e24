"""The pictures of a video file or an image folder."""

from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.io.datasets.images import read_colour
from rgbd_tracking.io.datasets.listings import files_in
from rgbd_tracking.sensors.messages.buffers import check_image_size

_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".ppm", ".pgm")


class Footage:
    """Iterates over (H, W, 3) uint8 RGB. Files are in natural order: 2.png before 10.png."""

    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        self._path = path
        self._files = files_in(path, _SUFFIXES)
        self.count = len(self._files) or None
        """How many pictures there are, if that is known."""
        if path.is_dir() and not self._files:
            raise InputError(f"{path}: holds no image ({', '.join(_SUFFIXES)})")

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(read_colour, self._files) if self._files else self._video()

    def _video(self) -> Iterator[np.ndarray]:
        video = cv2.VideoCapture(str(self._path.absolute()))
        try:
            is_read, image = video.read()
            if not is_read:
                raise InputError(f"{self._path}: is not a video that OpenCV can read")
            check_image_size(image.shape[1], image.shape[0])
            while is_read:
                yield cv2.cvtColor(image, cv2.COLOR_BGR2RGB)
                is_read, image = video.read()
        finally:
            video.release()
