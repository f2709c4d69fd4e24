"""Adds the noise and dropouts of each family of depth cameras to a perfect image."""

from typing import NamedTuple

import cv2
import numpy as np

_SQUARE = np.ones((3, 3), np.uint8)


class Family(NamedTuple):
    share: float
    noise: tuple[float, float]
    """The most metres of error for each metre of depth, and for each square metre."""
    steps: float
    """The chance that depth comes in steps of disparity."""
    shadow: float
    """Metres from the second lens or the projector, which leaves a blank beside near things."""
    flying: float
    """The chance that edges mix near and far."""
    swollen: float
    """The chance that near things grow at their edges."""


FAMILIES = {
    "structured light": Family(0.45, (0.0, 0.0025), 0.9, 0.075, 0.05, 0.6),
    "time of flight": Family(0.22, (0.005, 0.0003), 0.0, 0.0, 0.7, 0.1),
    "stereo": Family(0.21, (0.001, 0.0055), 0.3, 0.06, 0.4, 0.8),
    "simulated": Family(0.12, (0.0, 0.0), 0.0, 0.0, 0.0, 0.0),
}


def with_noise(rng, depth, hits, human, focal):
    """(H, W) noisy depth. `hits` (H, W) indexes `human`, which marks the shapes that are people."""
    family = list(FAMILIES.values())[
        rng.choice(len(FAMILIES), p=[f.share for f in FAMILIES.values()])
    ]
    if not any(family.noise):
        return depth

    def blotches(size):
        coarse = rng.standard_normal([side // size + 2 for side in depth.shape], np.float32)
        return cv2.resize(coarse, depth.shape[::-1], interpolation=cv2.INTER_LINEAR)

    missing, grain = depth == 0, blotches(2)
    if family.shadow and rng.random() < 0.7:
        lit = np.arange(depth.shape[1], dtype=np.float32) + family.shadow * focal / np.where(
            missing, 99, depth
        )
        missing |= lit < np.maximum.accumulate(lit, axis=1) - 1
    edges = cv2.morphologyEx(depth, cv2.MORPH_GRADIENT, _SQUARE) > 0.1 + 0.05 * depth
    if rng.random() < family.swollen:
        depth = np.where(edges & (grain > rng.uniform(-0.3, 1.5)), cv2.erode(depth, _SQUARE), depth)
    if rng.random() < family.flying:
        depth = np.where(
            edges & (blotches(2) > rng.uniform(0, 1.5)), cv2.blur(depth, (2, 2)), depth
        )
    missing |= (depth == 0) | (edges & (grain < -rng.uniform(0, 2.5)))
    folds = np.where(human, rng.uniform(0, 0.014), rng.uniform(0, 0.01)).astype(np.float32)
    linear, square = (np.multiply(family.noise, rng.uniform(0.15, 1))).tolist()
    noise = blotches(rng.integers(2, 4)) + 0.7 * blotches(rng.integers(5, 25))
    depth = (
        depth
        + blotches(rng.integers(4, 12)) * folds[hits]
        + noise * depth * (linear + square * depth)
    )
    depth = np.maximum(depth, 0.01)
    if rng.random() < family.steps:
        depth = 350 / np.maximum(np.round(350 / depth), 1)
    dark = (rng.random(len(human)) < np.where(human, 0.03, rng.uniform(0, 0.3))).astype(np.float32)
    missing |= blotches(rng.integers(3, 12)) + 2.5 * dark[hits] > rng.uniform(1.6, 3.5)
    depth[missing] = 0
    if rng.random() < 0.3:  # The blank margin that registration leaves.
        top, left, right = (rng.random(3) * 0.09 * depth.shape[0]).astype(int)
        depth[:top] = depth[:, :left] = depth[:, depth.shape[1] - right :] = 0
    return depth
