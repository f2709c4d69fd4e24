"""Builds things from the simulator's shapes."""

import numpy as np

from rgbd_tracking.simulation.mannequin import capsule
from rgbd_tracking.simulation.shapes import ELLIPSOID, SHAPE, solid


class Solid:
    """A union of shapes."""

    def __init__(self) -> None:
        self.parts: list[np.ndarray] = []

    def add(self, kind, centre, half_sizes, rotation=None, taper=0.0):
        self.parts.append(
            solid(kind, centre, np.abs(half_sizes) * 2 + 1e-3, (0, 0, 0), taper=taper)
        )
        if rotation is not None:
            self.parts[-1]["axes"] = rotation

    def ball(self, centre, radius):
        self.add(ELLIPSOID, centre, (radius, radius, radius))

    def upright(self, kind, x, y, bottom, top, half_x, half_y, rotation=None):
        self.add(kind, (x, y, (bottom + top) / 2), (half_x, half_y, (top - bottom) / 2), rotation)

    def capsule(self, start, end, radius):
        self.parts += capsule(np.asarray(start, float), np.asarray(end, float), radius)

    def array(self):
        return np.concatenate([np.zeros(0, SHAPE), *self.parts])


def moved(shapes, rotation, offset, scale=1.0):
    """Turned or mirrored, then scaled, then shifted."""
    result = shapes.copy()
    result["centre"] = scale * shapes["centre"] @ rotation.T + offset
    result["axes"], result["half_sizes"] = rotation @ shapes["axes"], scale * shapes["half_sizes"]
    return result
