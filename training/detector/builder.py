"""Builds an object from the simulator's shapes."""

import numpy as np

from rgbd_tracking.simulation.shapes import ELLIPSOID, SHAPE, capsule, solid


class ShapeBuilder:
    """A union of shapes."""

    def __init__(self) -> None:
        self.parts: list[np.ndarray] = []

    def add(self, kind, centre, half_sizes, rotation=None, taper=0.0):
        size = np.abs(half_sizes) * 2 + 1e-3
        self.parts.append(solid(kind, centre, size, (0, 0, 0), axes=rotation, taper=taper))

    def ball(self, centre, radius):
        self.add(ELLIPSOID, centre, (radius, radius, radius))

    def upright(self, kind, x, y, bottom, top, half_x, half_y, rotation=None):
        self.add(kind, (x, y, (bottom + top) / 2), (half_x, half_y, (top - bottom) / 2), rotation)

    def capsule(self, start, end, radius):
        self.parts += capsule(np.asarray(start, float), np.asarray(end, float), radius)

    def array(self):
        return np.concatenate([np.zeros(0, SHAPE), *self.parts])
