"""A rendered frame as another lens in the same place would see it. OpenCV does the optics."""

from dataclasses import replace
from functools import lru_cache

import cv2
import numpy as np


@lru_cache(maxsize=64)
def rays(lens):
    """(H, W, 3): where each pixel looks, at depth 1."""
    down = (np.arange(lens.height)[:, None] - lens.cy) / lens.fy
    across = (np.arange(lens.width) - lens.cx - lens.skew * down) / lens.fx
    plane = np.dstack(np.broadcast_arrays(across, down))
    if lens.distortion:
        undistort = cv2.fisheye.undistortPoints if lens.fisheye else cv2.undistortPoints
        flat = undistort(plane.reshape(-1, 1, 2), np.eye(3), np.array(lens.distortion))
        plane = flat.reshape(plane.shape)
    return np.dstack([plane, np.ones(plane.shape[:2])]).astype(np.float32)


def turned(angle):
    """(4, 4) about the optical y axis."""
    pose = np.eye(4)
    pose[:3, :3] = cv2.Rodrigues(np.array([0.0, angle, 0.0]))[0]
    return pose


def other_lens(lens, zoom=1.0, scale=1.0, distortion=(), fisheye=False):
    """`scale` times as many pixels each way, and a view `zoom` times as narrow."""
    width, height = round(lens.width * scale), round(lens.height * scale)
    return replace(
        lens,
        width=width,
        height=height,
        fx=lens.fx * zoom * scale,
        fy=lens.fy * zoom * scale,
        cx=(lens.cx + 0.5) * scale - 0.5,
        cy=(lens.cy + 0.5) * scale - 0.5,
        skew=0.0,
        distortion=distortion,
        fisheye=fisheye,
    )


def through(image, source, lens, angle=0.0):
    """The image that `lens` would give, turned by `angle`. Depth allows no turn."""
    return cv2.remap(image, *_lookup(source, lens, angle), cv2.INTER_NEAREST)


@lru_cache(maxsize=64)
def _lookup(source, lens, angle):
    directions = rays(lens).reshape(-1, 3) @ turned(angle)[:3, :3].T
    still = np.zeros(3)
    bent = cv2.projectPoints(directions, still, still, np.eye(3), np.array(source.distortion))[0]
    x, y = bent.reshape(lens.height, lens.width, 2).astype(np.float32).transpose(2, 0, 1)
    across, down = source.fx * x + source.skew * y + source.cx, source.fy * y + source.cy
    return across.astype(np.float32), down.astype(np.float32)
