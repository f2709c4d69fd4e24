"""Follows a box from image to image, and knows when it has lost it."""

from collections import deque
from collections.abc import Sequence

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.following.corners import MIN_STRENGTH, Corners, find_corners, normalised_rows
from rgbd_tracking.following.group import GroupFilter
from rgbd_tracking.following.membership import MIN_CORRELATION, group_displacement, moved_with_group
from rgbd_tracking.following.parameters import FollowParameters

Box = tuple[float, float, float, float]
"""Left, top, width and height in pixels."""

_MIN_MEMBERS = 3
_MORE_CORNERS = 4
"""Later frames may have this many times the group's size in corners, so clutter crowds none out."""
_WEAKER = 0.4
"""The threshold of later frames, as a share of the first frame's weakest corner."""
_CORRELATION_GAIN = 10.0
"""Log odds for each normalised_rows of correlation."""
_PATCH_MEMORY = 0.85
_RECOGNISED = 0.8
"""The template correlation at which a lost target is found again."""
_WORKING_SIZE = 80.0
"""Images are reduced until the box is about this many pixels across."""


class Follower:
    """Give it the first image and the box, then call `update` with each later image."""

    def __init__(
        self, image: np.ndarray, box: Sequence[float], parameters: FollowParameters | None = None
    ) -> None:
        self._parameters, self._shape = parameters or FollowParameters(), image.shape[:2]
        corner, size = _checked(box, image)
        self._reduction = max(1, int(np.sqrt(size.prod()) / _WORKING_SIZE))
        self._size, self._centre = size / self._reduction, (corner + size / 2) / self._reduction
        self._threshold = MIN_STRENGTH
        grey = self._grey(image)
        found = self._start(grey)
        if len(found.places) < _MIN_MEMBERS:
            raise InputError(
                f"the box holds {len(found.places)} corners, and following needs {_MIN_MEMBERS}: "
                "choose a larger box, or a target with more texture"
            )
        self._threshold = max(_WEAKER * found.strengths.min(), MIN_STRENGTH)
        self._templates = [cv2.getRectSubPix(grey, self._whole_size, tuple(self._centre - 0.5))] * 2

    def update(self, image: np.ndarray) -> Box | None:
        """Where the target is now; None while it is lost."""
        if image.shape[:2] != self._shape:
            raise InputError(
                f"the image's size changed from {self._shape[::-1]} to {image.shape[1::-1]}"
            )
        grey = self._grey(image)
        if self._lost:
            self._search(grey)
        elif self._group is None:
            self._form_group(grey)
        else:
            self._follow(grey, self._group)
        if self._lost:
            return None
        x, y, width, height = np.append(self._centre - self._size / 2, self._size) * self._reduction
        return float(x), float(y), float(width), float(height)

    @property
    def _whole_size(self) -> tuple[int, int]:
        return round(self._size[0]), round(self._size[1])

    def _grey(self, image: np.ndarray) -> np.ndarray:
        grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) if image.ndim == 3 else image
        if self._reduction > 1:
            scale = 1 / self._reduction
            grey = cv2.resize(grey, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
        return grey

    def _corners(self, grey: np.ndarray, margin: float, count: int) -> Corners:
        half, parameters = self._size / 2 + margin, self._parameters
        window = np.append(self._centre - half, self._centre + half)
        return find_corners(
            grey, window, count, self._threshold, parameters.patch_size, parameters.spacing
        )

    def _start(self, grey: np.ndarray) -> Corners:
        found = self._corners(grey, 0.0, 2 * self._parameters.members)
        self._history = deque([(found, self._centre)], maxlen=2)
        self._group: GroupFilter | None = None
        self._lost, self._weak_frames = False, 0
        return found

    def _form_group(self, grey: np.ndarray) -> None:
        parameters, (before, _) = self._parameters, self._history[0]
        found = self._corners(grey, parameters.max_speed, 4 * _MORE_CORNERS * parameters.members)
        velocity, members = group_displacement(
            before, found, self._centre, self._size, parameters.max_speed
        )
        members = members[: parameters.members]
        self._lost = len(members) < _MIN_MEMBERS
        if not self._lost:
            self._centre = self._centre + velocity
            self._group = GroupFilter(found.places[members], self._centre, velocity, parameters)
            self._patches, self._unseen = found.patches[members], np.zeros(len(members), int)
            self._history.append((found, self._centre))

    def _follow(self, grey: np.ndarray, group: GroupFilter) -> None:
        parameters = self._parameters
        group.predict()
        self._centre, margin = group.reference.copy(), min(group.reach, 2 * parameters.max_speed)
        found = self._corners(grey, margin, _MORE_CORNERS * parameters.members)
        density = max(len(found.places), 1) / (self._size + 2 * margin).prod()
        appearance_odds = _CORRELATION_GAIN * (self._patches @ found.patches.T - MIN_CORRELATION)
        shares = group.update(found.places, density, appearance_odds)
        self._centre, seen = group.reference.copy(), shares.sum(axis=1) > 0.5
        self._patches = normalised_rows(
            _PATCH_MEMORY * self._patches + (1 - _PATCH_MEMORY) * shares @ found.patches
        )
        self._unseen = np.where(seen, 0, self._unseen + 1)
        self._weak_frames = 0 if seen.sum() >= _MIN_MEMBERS else self._weak_frames + 1
        self._lost = self._weak_frames >= parameters.patience
        if not self._weak_frames:
            self._change_members(group, found, shares.sum(axis=0) < 0.1)
        if 2 * seen.sum() > parameters.members and self._is_within(grey):
            self._templates[1] = cv2.getRectSubPix(
                grey, self._whole_size, tuple(self._centre - 0.5)
            )
        self._history.append((found, self._centre))

    def _change_members(self, group: GroupFilter, found: Corners, spare: np.ndarray) -> None:
        """Drop those long unseen or outside the box, and add corners that have moved along."""
        half = self._size / 2
        kept = (self._unseen < self._parameters.patience) & (
            np.abs(group.members - self._centre) < 1.1 * half
        ).all(axis=1)
        group.keep(kept)
        gaps = np.abs(found.places[:, None] - group.members).max(axis=2).min(axis=1, initial=np.inf)
        spare &= (gaps > self._parameters.spacing) & (
            np.abs(found.places - self._centre) < 0.9 * half
        ).all(axis=1)
        for earlier, centre in self._history:
            spare &= moved_with_group(found, earlier, self._centre - centre)
        added = np.flatnonzero(spare)[: self._parameters.members - kept.sum()]
        group.add(found.places[added])
        self._patches = np.vstack([self._patches[kept], found.patches[added]])
        self._unseen = np.append(self._unseen[kept], np.zeros(len(added), int))

    def _is_within(self, grey: np.ndarray) -> bool:
        half = self._size / 2
        return bool(((self._centre >= half) & (self._centre + half <= grey.shape[::-1])).all())

    def _search(self, grey: np.ndarray) -> None:
        """Match the first and the latest good template of the target against the whole image."""
        for template in self._templates:
            if template.shape[0] <= grey.shape[0] and template.shape[1] <= grey.shape[1]:
                scores = cv2.matchTemplate(grey, template, cv2.TM_CCOEFF_NORMED)
                _, best, _, corner = cv2.minMaxLoc(scores)
                if best > _RECOGNISED:
                    self._centre = corner + self._size / 2
                    self._start(grey)
                    return


def _checked(box: Sequence[float], image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, (height, width) = np.array(box, float), image.shape[:2]
    if values.shape != (4,) or not np.isfinite(values).all() or (values[2:] < 4).any():
        raise InputError(f"the box must be x,y,w,h with w and h of at least 4 pixels, not {box}")
    centre = values[:2] + values[2:] / 2
    if not (
        (centre >= 0) & (centre < (width, height)) & (values[2:] <= 2 * max(width, height))
    ).all():
        raise InputError(f"the box {box} does not lie in the image, which is {width}x{height}")
    return values[:2], values[2:]
