"""What an image model says of one picture."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.camera import Intrinsics


@dataclass(frozen=True)
class BoxDetections:
    """Boxes around the people in a camera's picture. That there are none is an answer too."""

    camera: str
    stamp: float
    intrinsics: Intrinsics
    """Of the picture."""
    mount: np.ndarray
    """(4, 4), from the picture's optical frame to the depth image's."""
    corners: np.ndarray
    """(N, 4) pixels: left, top, right, bottom."""
    scores: np.ndarray
    """(N,), from 0 to 1."""


@dataclass(frozen=True)
class Boxes:
    """People in one image."""

    stamp: float
    rectangles: np.ndarray
    """(N, 4) pixels: left, top, width, height. They may reach beyond the image."""
    scores: np.ndarray
    """(N,)."""
    network_size: tuple[float, ...] = ()
    """The width and height of a network's input, if the pixels are those and not the image's."""
    network_fit: str = "letterbox"

    def in_image(self, width: int, height: int) -> np.ndarray:
        """The rectangles in the pixels of the camera's image, which is of this size."""
        if not self.network_size:
            return self.rectangles
        image, network = np.array([width, height]), np.array(self.network_size)
        zoom = network / image
        if self.network_fit != "stretch":
            zoom[:] = zoom.min() if self.network_fit == "letterbox" else zoom.max()
        margin = (network - zoom * image) / 2
        return (self.rectangles - [*margin, 0, 0]) / np.tile(zoom, 2)
