"""From pixels to rays and back. A ray is x and y over z in the optical frame."""

from dataclasses import replace

import cv2
import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data.camera import Intrinsics

_UNDISTORTION = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-7)


def rays_of(pixels: np.ndarray, camera: Intrinsics) -> np.ndarray:
    """(N, 2) rays through (N, 2) columns and rows."""
    y = (pixels[:, 1] - camera.cy) / camera.fy
    rays = np.column_stack([(pixels[:, 0] - camera.cx - camera.skew * y) / camera.fx, y])
    if not (len(rays) and (camera.fisheye or any(camera.distortion))):
        return rays
    coefficients = packed(camera)[6:]
    if camera.fisheye:
        return cv2.fisheye.undistortPoints(rays[:, None], np.eye(3), coefficients[:4])[:, 0]
    # OpenCV 5 folded undistortPointsIter into undistortPoints.
    undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
    return undistort(
        rays[:, None], np.eye(3), coefficients, R=None, P=None, criteria=_UNDISTORTION
    )[:, 0]


def pixels_of(rays: np.ndarray, camera: Intrinsics) -> np.ndarray:
    """(N, 2) columns and rows of (N, 2) rays."""
    return _pixels(np.array(rays, float, order="C"), packed(camera))


def packed(camera: Intrinsics) -> np.ndarray:
    """The lens as kernels take it: fx, fy, cx, cy, skew, whether fisheye, 8 coefficients."""
    coefficients = (*camera.distortion, *[0.0] * 8)[:8]
    pinhole = camera.fx, camera.fy, camera.cx, camera.cy, camera.skew
    return np.array([*pinhole, camera.fisheye, *coefficients], float)


@inner_kernel
def pixel_of(x: float, y: float, lens: np.ndarray) -> tuple[float, float]:
    """The column and row of one ray, through a `packed` lens."""
    square = x * x + y * y
    if lens[5]:
        length = max(np.sqrt(square), 1e-9)
        angle = np.arctan(length)
        a = angle * angle
        scale = angle * (1 + a * (lens[6] + a * (lens[7] + a * (lens[8] + a * lens[9])))) / length
        x, y = x * scale, y * scale
    else:
        scale = 1 + square * (lens[6] + square * (lens[7] + square * lens[10]))
        scale /= 1 + square * (lens[11] + square * (lens[12] + square * lens[13]))
        x, y = (
            x * scale + 2 * lens[8] * x * y + lens[9] * (square + 2 * x * x),
            y * scale + 2 * lens[9] * x * y + lens[8] * (square + 2 * y * y),
        )
    return lens[0] * x + lens[4] * y + lens[2], lens[1] * y + lens[3]


@kernel
def _pixels(rays: np.ndarray, lens: np.ndarray) -> np.ndarray:
    pixels = np.empty_like(rays)
    for index in range(len(rays)):
        pixels[index, 0], pixels[index, 1] = pixel_of(rays[index, 0], rays[index, 1], lens)
    return pixels


def resized(intrinsics: Intrinsics, width: int, height: int) -> Intrinsics:
    """The intrinsics of the same view at another image size."""
    if (width, height) == (intrinsics.width, intrinsics.height):
        return intrinsics
    across, down = width / intrinsics.width, height / intrinsics.height
    return replace(
        intrinsics,
        width=width,
        height=height,
        fx=intrinsics.fx * across,
        fy=intrinsics.fy * down,
        cx=(intrinsics.cx + 0.5) * across - 0.5,
        cy=(intrinsics.cy + 0.5) * down - 0.5,
        skew=intrinsics.skew * across,
    )
