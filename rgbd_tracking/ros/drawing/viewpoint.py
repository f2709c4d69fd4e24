"""Moves the focus of RViz's orbit view, but only when the scene has left the picture."""

import math
from collections.abc import Collection

import numpy as np

from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.ros.drawing.cameras import focus_for, surroundings

_PERIOD = 1.0
_HYSTERESIS = 1.5
"""Metres by which the best focus may differ before the view moves."""
_SMOOTHING = 0.1
"""The share of the remaining way that is covered in each frame."""
_MARGIN = np.array([1.0, 1.0, 0.0])


class OrbitFocus:
    def __init__(self) -> None:
        self._stamp = -math.inf
        self._goal: np.ndarray | None = None
        self._bounds = np.zeros((0, 3))
        """Without cameras: the corners of the box in which people have been."""
        self.focus = np.zeros(3)

    def update(self, views: Collection[View], tracks: Tracks) -> bool:
        """Returns whether `focus` has changed."""
        if abs(tracks.stamp - self._stamp) >= _PERIOD and (views or len(tracks)):
            self._stamp = tracks.stamp
            best = focus_for(surroundings(views) if views else self._extend_bounds(tracks))
            if self._goal is None:
                self._goal = self.focus = best
                return True
            if np.linalg.norm(best - self._goal) > _HYSTERESIS:
                self._goal = best
        if self._goal is None or np.linalg.norm(self._goal - self.focus) < 0.05:
            return False
        self.focus = self.focus + _SMOOTHING * (self._goal - self.focus)
        return True

    def _extend_bounds(self, tracks: Tracks) -> np.ndarray:
        places = np.vstack([self._bounds, tracks.positions - _MARGIN, tracks.positions + _MARGIN])
        self._bounds = np.array([places.min(axis=0), places.max(axis=0)])
        return self._bounds
