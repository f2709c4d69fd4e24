"""Background subtraction and connected components: possible people, whichever way is up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import cv2
import numpy as np

from rgbd_tracking.extrinsics.thumbnails import Thumbnail

_LEAST_AREA = 0.08
"""Square metres: a head and shoulders."""
_MOST_IN_FRAME = 8
_SQUARE, _AROUND = np.ones((3, 3), np.uint8), np.ones((7, 7), np.uint8)
_SHORTEST = 1.35
"""Metres. A shorter blob with a visible head has its feet hidden, or is not upright."""


@dataclass(frozen=True)
class Blob:
    """One connected shape of about a person's size."""

    points: np.ndarray
    """(N, 3)."""
    cut: np.ndarray
    """(N,) bool: where the image's edge or something nearer may hide more of it."""
    axis: np.ndarray
    """(3,) its longest direction, of either sign."""
    slender: bool
    """Whether that is long and clear enough to be the axis of someone upright."""

    def head(self, up: np.ndarray) -> np.ndarray | None:
        """(3,), if it is in view."""
        return self._end(up)

    def feet(self, up: np.ndarray) -> np.ndarray | None:
        """(3,), if they are in view."""
        is_whole = np.ptp(self.points @ up) > _SHORTEST or self._end(up) is None
        return self._end(-up) if is_whole else None

    def _end(self, towards: np.ndarray) -> np.ndarray | None:
        """(3,): its furthest part in a direction, if that is really where it ends."""
        along = self.points @ towards
        last = along > along.max() - 0.06
        if self.cut[along > along.max() - 0.12].mean() > 0.1:
            return None
        middle = self.points[last].mean(axis=0)
        return middle + towards * (along.max() - middle @ towards)


def background_of(images: Sequence[Thumbnail]) -> Thumbnail:
    """A fixed camera's background: in each pixel, the mean of the depths near the furthest.

    A pixel that often returns nothing looks into the distance, or at something black.
    """
    if len(images) < 3:
        return images[0]
    depths = np.sort([image.depth for image in images], axis=0)
    far = depths[-1 - len(depths) // 6]
    alike = np.abs(depths - far) < 0.04 * far
    mean = (depths * alike).sum(axis=0) / np.maximum(alike.sum(axis=0), 1)
    mostly_empty = (depths > 0).mean(axis=0) < 0.6
    kept = ~mostly_empty | (alike.sum(axis=0) >= max(0.35 * len(depths), 3))
    return replace(images[0], depth=(mean * kept).astype(np.float32))


def foreground(image: Thumbnail, background: Thumbnail) -> np.ndarray:
    """(h, w) bool: the pixels that are clearly nearer than the background."""
    behind = background.depth
    nearer = (behind == 0) | (image.depth < 0.95 * behind - 0.004 * behind**2)
    return nearer & (image.depth > 0)


def blobs_in(image: Thumbnail, mask: np.ndarray) -> list[Blob]:
    """The largest shapes among the pixels of `mask`."""
    depth = image.depth
    seen = np.where(depth > 0, depth, np.float32(1e6))
    # Removing the far side of each depth edge separates shapes that touch in the image.
    behind_edge = depth - cv2.erode(seen, _SQUARE) > 0.1 + 0.03 * depth
    count, labels = cv2.connectedComponents((mask & ~behind_edge).astype(np.uint8), connectivity=4)
    areas = np.bincount(labels.ravel(), depth.ravel() ** 2, count) / (image.lens.fx * image.lens.fy)
    areas[0] = 0
    # Shadows and grazing edges return nothing, so an occluder need not touch the blob.
    hidden = depth - cv2.erode(seen, _AROUND) > 0.3 + 0.1 * depth
    hidden |= ~_inside(depth.shape)
    largest = np.argsort(-areas)[:_MOST_IN_FRAME]
    members = (labels == label for label in largest if areas[label] > _LEAST_AREA)
    found = (_blob(image.points[own].astype(float), hidden[own]) for own in members)
    return [blob for blob in found if blob]


def _inside(shape: tuple[int, ...]) -> np.ndarray:
    """Registered depth often has a blank border, so the image's edge is taken to be wide."""
    inside = np.zeros(shape, bool)
    rows, columns = (max(side // 30, 1) for side in shape)
    inside[rows:-rows, columns:-columns] = True
    return inside


def _blob(points: np.ndarray, cut: np.ndarray) -> Blob | None:
    if len(points) < 12:
        return None
    spreads, axes = np.linalg.eigh(np.cov(points.T))
    _, width, length = np.sqrt(12 * spreads.clip(0))
    if not (0.35 < length < 4.2 and 0.15 < width < 1.3):
        return None
    step = 1 + len(points) // 1500
    return Blob(points[::step], cut[::step], axes[:, 2], length > max(1.0, 2 * width))
