"""A camera's motion between two thumbnails, by point-to-plane ICP with projective association.

This is the tracking step of KinectFusion (Newcombe and others, 2011), with Geman-McClure weights so
that people who move count for little.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product

import cv2
import numpy as np

from rgbd_tracking.base.limits import MAX_CAMERAS
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.extrinsics.thumbnails import Thumbnail
from rgbd_tracking.geometry.lens import pixels_of
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.geometry.projection import depth_tolerance

PIXELS = 80 * 60
"""Of the thumbnails to register."""
AGREES = 1.5
"""The error, in tolerances, up to which a point lies on a surface."""
_MOST_POINTS, _LEAST_POINTS = 700, 60
_NEAR, _FAR = (2, 1.5, 1, 1, 0.7, 0.7), (16, 8, 4, 4, 2, 2, 1, 1, 0.7)
"""Of the tolerance, in each iteration. Wide ones converge from afar, but let people pull."""
_LEAST_AGREEMENT, _GOOD_AGREEMENT, _CLEARLY_BETTER = 0.5, 0.85, 0.02
"""Shares of the points that both images show."""
_CONVERGED = 1e-3
_DAMPING = 0.3 * np.eye(6)
"""Keeps the guess in directions that the view does not fix, such as along a bare wall."""
_LARGEST_BEND = 0.03
"""The share of its inverse depth by which a pixel may differ from the mean of those around it."""


class Surfaces:
    """The smooth parts of a thumbnail in metres, with their normals, in its optical frame."""

    def __init__(self, image: Thumbnail) -> None:
        self.stamp, self.lens = image.stamp, image.lens
        depth, self._is_inside = _smoothed(image.depth)
        grid = replace(image, depth=depth).points
        normals, usable = _normals(grid)
        self._grid, self._normals = grid.reshape(-1, 3), normals.reshape(-1, 3)
        self._usable = usable.ravel()
        chosen = np.flatnonzero(usable)
        step = len(chosen) // _MOST_POINTS + 1
        self._chosen = chosen[::step]
        self.points = self._grid[self._chosen].astype(float)
        """(N, 3): a sample."""
        self.areas = step * self.points[:, 2] ** 2 / (self.lens.fx * self.lens.fy)
        """(N,) square metres that each stands for, if it faces the camera."""
        self.weights = self.points[:, 2] * len(self.points) / self.points[:, 2].sum().clip(1e-9)
        """(N,), of mean 1. What is far is noisier, but more likely to be the room than a person."""
        self.tolerances = depth_tolerance(self.points[:, 2], 0.03) / 2

    def clearances(self) -> np.ndarray:
        """(N,) metres across the view from each point to the nearest edge of its surface."""
        pixels = cv2.distanceTransform(np.pad(self._is_inside, 1).astype(np.uint8), cv2.DIST_L2, 3)
        metres: np.ndarray = pixels[1:-1, 1:-1].ravel()[self._chosen] * self.points[:, 2]
        return metres / self.lens.fx

    def errors(self, other: "Surfaces", motion: np.ndarray) -> np.ndarray:
        """(N,) distances of the other's points from these surfaces, in tolerances.

        `motion` is the (4, 4) from its frame to this one. NaN for a point that was not seen here.
        """
        found, _, _, distances = self._associate(transform_points(motion, other.points))
        errors = np.full(len(other.points), np.nan)
        errors[found] = np.abs(distances) / other.tolerances[found]
        return errors

    def register(self, other: "Surfaces", *guesses: np.ndarray) -> np.ndarray | None:
        """The (4, 4) from the other's frame to this one. None if no motion makes them agree."""
        best, best_share = None, _LEAST_AGREEMENT
        for widenings, guess in product((_NEAR, _FAR), guesses):
            if (motion := self._refine(other, guess, widenings)) is None:
                continue
            errors = self.errors(other, motion)
            share = other.weights[errors < AGREES].sum() / other.weights[errors >= 0].sum().clip(1)
            if share > best_share:
                best, best_share = motion, share + _CLEARLY_BETTER
            if share > _GOOD_AGREEMENT:
                break
        return best

    def _refine(
        self, other: "Surfaces", guess: np.ndarray, widenings: Sequence[float]
    ) -> np.ndarray | None:
        motion, total = guess, np.zeros(6)
        for widening in widenings:
            moved = transform_points(motion, other.points)
            found, points, normals, distances = self._associate(moved)
            if len(found) < _LEAST_POINTS:
                return None
            scales = (widening * other.tolerances[found]) ** 2
            weights = other.weights[found] * (scales / (scales + distances**2)) ** 2
            jacobian = np.hstack([np.cross(points, normals), normals])
            weighted = jacobian.T * weights
            step = -np.linalg.solve(
                weighted @ jacobian + _DAMPING, weighted @ distances + _DAMPING @ total
            )
            motion, total = motion_of(step) @ motion, total + step
            if widening <= 1 and np.abs(step).max() < _CONVERGED:
                break
        return motion

    def _associate(self, points: np.ndarray) -> tuple[np.ndarray, ...]:
        """Which points fall on a surface; those points, its normals, and their distances."""
        lens, depths = self.lens, points[:, 2].clip(1e-3)
        columns = points[:, 0] / depths * lens.fx + (lens.cx + 0.5)
        rows = points[:, 1] / depths * lens.fy + (lens.cy + 0.5)
        found = np.flatnonzero(
            (columns >= 0) & (columns < lens.width) & (rows >= 0) & (rows < lens.height)
        )
        pixels = _distorted(lens)[rows[found].astype(int), columns[found].astype(int)]
        usable = self._usable[pixels]
        found, pixels = found[usable], pixels[usable]
        points, normals = points[found], self._normals[pixels]
        return found, points, normals, np.einsum("ij,ij->i", points - self._grid[pixels], normals)


def motion_of(twist: np.ndarray) -> np.ndarray:
    """The (4, 4) of a rotation vector followed by a translation, (6,)."""
    motion = np.eye(4)
    motion[:3, :3], motion[:3, 3] = cv2.Rodrigues(twist[:3])[0], twist[3:]
    return motion


def twist_of(motion: np.ndarray) -> np.ndarray:
    """The inverse of `motion_of`."""
    return np.concatenate([cv2.Rodrigues(motion[:3, :3])[0].ravel(), motion[:3, 3]])


def _smoothed(depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The depth, with 0 at holes and edges; and which pixels are inside a surface, holes or not."""
    # On a plane, inverse depth is linear in the pixel's coordinates, so its mean is exact.
    has_depth = (depth > 0).astype(np.float32)
    nearness, shares = has_depth / depth.clip(1e-3), cv2.blur(has_depth, (3, 3))
    mean = cv2.blur(nearness, (3, 3)) / shares.clip(0.1)
    is_inside = (np.abs(mean - nearness) * has_depth < _LARGEST_BEND * mean) & (shares > 0.7)
    return is_inside * has_depth / mean.clip(1e-3), is_inside


def _normals(grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Of (h, w, 3) points; and which pixels have one."""
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    usable = cv2.erode((grid[..., 2] > 0).astype(np.uint8), cross) > 0
    usable[[0, -1]] = usable[:, [0, -1]] = False
    normals = np.zeros_like(grid)
    across, down = grid[1:-1, 2:] - grid[1:-1, :-2], grid[2:, 1:-1] - grid[:-2, 1:-1]
    normals[1:-1, 1:-1] = np.cross(down, across)
    summed = cv2.blur(normals * usable[..., None], (3, 3))
    return summed / np.linalg.norm(summed, axis=2, keepdims=True).clip(1e-12), usable


@lru_cache(MAX_CAMERAS)
def _distorted(lens: Intrinsics) -> np.ndarray:
    """(h, w): for each pixel of the pinhole, the index of the real pixel that has its ray."""
    rows, columns = np.indices((lens.height, lens.width)).reshape(2, -1)
    rays = np.column_stack([(columns - lens.cx) / lens.fx, (rows - lens.cy) / lens.fy])
    real = np.nan_to_num(pixels_of(rays, lens)).clip(0, (lens.width - 1, lens.height - 1))
    indices: np.ndarray = real.round().astype(int) @ (1, lens.width)
    return indices.reshape(lens.height, lens.width)
