"""Notices a camera that moves while its stated pose does not, and measures that motion.

People only hide a fixed camera's background, whereas its own motion moves that background as one
rigid body. So the evidence is taken from surfaces that are far away, and wider than a person.
"""

import math

import numpy as np

from rgbd_tracking.data.frames import Frame
from rgbd_tracking.extrinsics.registration import (
    AGREES,
    PIXELS,
    Surfaces,
    motion_of,
    twist_of,
)
from rgbd_tracking.extrinsics.thumbnails import COARSE, Thumbnail, Thumbnailer
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.geometry.projection import depth_tolerance

_WATCH_PERIOD, TRIAL_PERIOD = 0.3, 0.09
"""Seconds between the frames that are read while the background is still, and once it is not."""
_BACKGROUND_LIFE = 3.0
_FAR_PERCENTILE = 60
"""The pixels beyond this percentile of depth are the background."""
_OCCLUSION = 0.15
"""A pixel that changes by this share of its depth shows another surface, such as a person."""
_KEYFRAME_TURN, _KEYFRAME_METRES, _KEYFRAME_LIFE = 0.2, 0.4, 3.0
"""Radians, metres and seconds after which a frame becomes the next keyframe."""
_CLEARANCE, _LEAST_AREA = 0.25, 0.15
"""So many square metres have to move that are so far inside a surface. A person is too narrow."""
_LEAST_SHARE = 0.15
"""Of the background's area, that has to move. The floor, and a wall alongside, never seem to."""
_PROOFS_WITHIN = 6.0
"""Seconds within which two keyframes have to show motion."""
_AT_REST_AFTER = 30.0
_LONGEST_GAP = 1.0
_COASTING = 1.0
"""Seconds in which the velocity fades, where the view does not show it."""


class DepthOdometry:
    """For one camera. While its background is still, it reads a coarse image thrice a second."""

    def __init__(self, *, is_moving: bool = False) -> None:
        self.is_moving = is_moving
        """Whether it has lately been proved to move."""
        self.lost_for = 0.0
        """Seconds for which its frames could not be registered."""
        self._thumbnailer = Thumbnailer()
        self._background: Thumbnail | None = None
        self._keyframe: Surfaces | None = None
        self._motion, self._velocity = np.eye(4), np.zeros(6)
        """From the latest optical frame to the keyframe's; and a twist for each second."""
        self._stamp = self._proved = -math.inf

    @property
    def is_undecided(self) -> bool:
        """Whether its background has changed, and the next frames will show why."""
        is_half_proved = abs(self._stamp - self._proved) < _PROOFS_WITHIN
        return not self.is_moving and (self._keyframe is not None or is_half_proved)

    def update(self, frame: Frame) -> np.ndarray | None:
        """If it `is_moving`: the (4, 4) from this frame's coordinates to those of the last."""
        elapsed = frame.stamp - self._stamp
        if not self.is_moving and abs(elapsed) >= _LONGEST_GAP:
            self._keyframe = None
        period = TRIAL_PERIOD if self._keyframe else _WATCH_PERIOD
        if not self.is_moving and abs(elapsed) < period:
            return None
        self._stamp = frame.stamp
        if not (self.is_moving or self._keyframe or self._background_changed(frame)):
            return None
        if (image := self._thumbnailer.of(frame, PIXELS)) is None:
            return None
        step = self._track(Surfaces(image), elapsed)
        return image.axes @ step @ image.axes.T if self.is_moving else None

    def _background_changed(self, frame: Frame) -> bool:
        image, before = self._thumbnailer.of(frame, COARSE), self._background
        if image is None or before is None or image.lens != before.lens:
            self._background = image
            return False
        if abs(image.stamp - before.stamp) > _BACKGROUND_LIFE:
            self._background = image
        both = (before.depth > 0) & (image.depth > 0)
        if np.count_nonzero(both) < 50:
            self._background = image
            return False
        old, new = before.depth[both], image.depth[both]
        changes = np.abs(new - old)
        same_surface = _is_far(old) & (changes < _OCCLUSION * old)
        areas = old**2 * same_surface
        return bool(areas[changes > depth_tolerance(old, 0.03)].sum() > _LEAST_SHARE * areas.sum())

    def _track(self, surfaces: Surfaces, elapsed: float) -> np.ndarray:
        """The (4, 4) from this optical frame to the last."""
        keyframe = self._keyframe
        if keyframe is None or not 0 < elapsed < _LONGEST_GAP:
            self._keyframe, self._motion, self._velocity = surfaces, np.eye(4), np.zeros(6)
            self._proved = surfaces.stamp if self.is_moving else self._proved
            return np.eye(4)
        self._velocity *= math.exp(-elapsed / _COASTING)
        guess = self._motion @ motion_of(self._velocity * elapsed)
        found = keyframe.register(surfaces, guess, self._motion)
        motion = guess if found is None else found
        step, self._motion = inverse(self._motion) @ motion, motion
        self._velocity += (twist_of(step) / elapsed - self._velocity) * min(elapsed / 0.15, 1.0)
        self.lost_for = self.lost_for + elapsed if found is None else 0.0
        turn, metres = np.linalg.norm(twist_of(motion).reshape(2, 3), axis=1)
        is_far = found is not None and (turn > _KEYFRAME_TURN or metres > _KEYFRAME_METRES)
        if is_far or found is None or surfaces.stamp - keyframe.stamp > _KEYFRAME_LIFE:
            self._keyframe, self._motion = surfaces, np.eye(4)
            if found is not None and _background_moved(keyframe, surfaces, motion):
                self._count_proof()
            elif not is_far:
                self._rest_if_due()
        return step

    def _count_proof(self) -> None:
        self.is_moving |= abs(self._stamp - self._proved) < _PROOFS_WITHIN
        self._proved = self._stamp

    def _rest_if_due(self) -> None:
        if not self.is_moving or abs(self._stamp - self._proved) > _AT_REST_AFTER:
            self.is_moving, self._keyframe, self._background = False, None, None


def _background_moved(before: Surfaces, after: Surfaces, motion: np.ndarray) -> bool:
    """Whether `motion` explains much of the background, and standing still explains little else."""
    moved, still = before.errors(after, motion), before.errors(after, np.eye(4))
    for_motion = (moved < AGREES) & (still > 2 * AGREES)
    against = (still < AGREES) & (moved > 2 * AGREES)
    areas, is_far = after.areas, _is_far(after.points[:, 2]) & (moved >= 0)
    return bool(
        areas[for_motion].sum() > 4 * areas[against].sum()
        and areas[for_motion & is_far].sum() > _LEAST_SHARE * areas[is_far].sum()
        and areas[for_motion & (after.clearances() > _CLEARANCE)].sum() > _LEAST_AREA
    )


def _is_far(depths: np.ndarray) -> np.ndarray:
    rank = len(depths) * _FAR_PERCENTILE // 100
    is_far: np.ndarray = depths >= np.partition(depths, rank)[rank]
    return is_far
