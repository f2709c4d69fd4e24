"""A textured patch that crosses a textured ground."""

import cv2
import numpy as np


def footage(frames, vanishes=None):
    """Each grey image, with the patch's x, y, w, h."""
    rng = np.random.default_rng(0)
    ground = cv2.resize(rng.integers(90, 140, (20, 30), np.uint8), (300, 200))
    patch = np.kron(rng.integers(0, 255, (5, 7), np.uint8), np.ones((6, 6), np.uint8))
    for frame in range(frames):
        image, x, y = ground.copy(), 20 + 4 * frame, 80 + round(25 * np.sin(frame / 8))
        if vanishes is None or frame < vanishes:
            image[y : y + 30, x : x + 42] = patch
        yield image, (x, y, 42, 30)
