"""Adds the noise and dropouts of a structured-light Kinect to a perfect image."""

import math
from functools import lru_cache
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.simulation.camera import FARTHEST, NEAREST
from rgbd_tracking.simulation.raster import Canvas

_BASELINE = 0.075
"""Metres from the projector to the camera."""
_STEPS_AT_ONE_METRE = 348.0
"""Disparity comes in eighths of a pixel, so depth steps by 2.6 cm at 3 m and 10 cm at 6 m."""
_DISPARITY_NOISE = 0.4
"""Steps."""
_FADING = 6.5
"""Metres from which returns thin out, until none is left at `FARTHEST`."""
_DROPOUTS = 0.01
_GRAZING = 0.22 * 255
"""The `facing` below which returns thin out."""
_COLOUR_NOISE = 2.5
_MARGIN = 128
"""Pixels by which the noise fields exceed the image, so that each frame takes another part."""


def measure(
    canvas: Canvas, focal_length: float, exposure: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """The (H, W) uint16 millimetres and (H, W, 3) uint8 RGB that the camera delivers."""
    height, width = canvas.depth.shape
    *fields, grain = _noise_fields(height, width)
    starts = rng.integers(_MARGIN, size=(4, 2))
    depth = np.zeros((height, width), np.uint16)
    shadow = focal_length * _BASELINE
    _measure(canvas.depth, canvas.facing, shadow, tuple(fields), starts, _millimetres(), depth)
    top, left = starts[-1]
    grain = grain[top : top + height, left : left + width]
    return depth, cv2.addWeighted(canvas.colour, exposure, grain, 1.0, -128.0)


@lru_cache(maxsize=1)
def _millimetres() -> np.ndarray:
    """The depth that each disparity stands for; 0 outside the camera's range."""
    metres = _STEPS_AT_ONE_METRE / np.arange(1024).clip(1)
    return np.where((metres >= NEAREST) & (metres <= FARTHEST), metres * 1000 + 0.5, 0).astype("u2")


@lru_cache(maxsize=2)
def _noise_fields(height: int, width: int) -> tuple[np.ndarray, ...]:
    """Disparity errors, uniform draws that decide dropouts, sideways slips, and colour grain."""
    rng, shape = np.random.default_rng(0), (height + _MARGIN, width + _MARGIN)

    def patchy() -> np.ndarray:
        """Unit noise in patches, since the camera matches blocks of pixels."""
        white = rng.standard_normal(shape, np.float32)
        smooth = cv2.GaussianBlur(white, (0, 0), max(height, width) / 320)
        return smooth / smooth.std()

    # The logistic curve is close to the normal distribution's, which makes this nearly uniform.
    dropout_draws = 1 / (1 + np.exp(-1.7 * patchy()))
    slips = np.rint(patchy() * max(height, width) / 900).astype(np.int8)
    grain = np.rint(128 + _COLOUR_NOISE * rng.standard_normal((*shape, 3), np.float32))
    return patchy() * np.float32(_DISPARITY_NOISE), dropout_draws, slips, grain.astype(np.uint8)


@kernel
def _measure(
    depth: np.ndarray,
    facing: np.ndarray,
    shadow: float,
    fields: Any,
    starts: np.ndarray,
    millimetres: np.ndarray,
    out: np.ndarray,
) -> None:
    height, width = depth.shape
    for row in range(height):
        errors = fields[0][row + starts[0, 0], starts[0, 1] :]
        dropout_draws = fields[1][row + starts[1, 0], starts[1, 1] :]
        slips = fields[2][row + starts[2, 0], starts[2, 1] :]
        lit_up_to = -math.inf
        for column in range(width):
            nearness = 1.0 / depth[row, column]
            # The projector is to the left, so whatever is nearer shades what is to its right.
            projected = column + shadow * nearness
            lit_up_to = max(lit_up_to, projected)
            source = min(max(column + slips[column], 0), width - 1)
            metres = depth[row, source]
            faded = (metres - _FADING) * (1 / (FARTHEST - _FADING))
            loss = max(_DROPOUTS, faded, 1 - facing[row, source] * (1 / _GRAZING))
            if projected > lit_up_to - 1 and dropout_draws[column] > loss:
                steps = _STEPS_AT_ONE_METRE / metres + errors[column] + 0.5
                out[row, column] = millimetres[min(int(steps), len(millimetres) - 1)]
