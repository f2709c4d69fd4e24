"""Finds the unit of a camera's depth, by running the floor finder at several scales."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rgbd_tracking.data.frames import Frame, FrameDetector, ImageFrame
from rgbd_tracking.extrinsics.floor.finder import CONVINCING, FloorEstimate, find_floor
from rgbd_tracking.extrinsics.floor.fitting import STATURE
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.thumbnails import Thumbnail, camera_moved

_FRACTIONS = (1 / 4, 1 / 5, 1 / 8, 1 / 10)
"""Of a millimetre, in which cameras and datasets count."""
_IN_USE = (*_FRACTIONS, *(1 / f for f in _FRACTIONS), 0.01, 0.001, *(f / 1000 for f in _FRACTIONS))
_UNCOMMON = (1 / 3, 1 / 2, 2.0, 3.0, 6.5)
"""No driver has these. They are tried so that any other error is noticed too."""
_LOG_UNCOMMONS = {1.0: 0.0} | dict.fromkeys(_IN_USE, -8.0) | dict.fromkeys(_UNCOMMON, -11.0)
_LOG_UNCOMMONS |= {0.001: -5.0, 1 / 4: -6.5, 1 / 10: -7.0}
_USUAL_DEPTH, _DEPTH_SPREAD = 3.0, 0.6
"""Metres: the median depth of a view with people in it; and the spread of its logarithm."""
_FLOOR_AS_EXPECTED = 7.0


def stated_unit(frame: Frame) -> float:
    """Metres for one unit of its depth, by its type."""
    return 0.001 if isinstance(frame, ImageFrame) and frame.depth.dtype == np.uint16 else 1.0


def in_metres(frame: Frame, scale: float) -> Frame:
    """The frame with its depth multiplied by `scale`."""
    if scale == 1:
        return frame
    if not isinstance(frame, ImageFrame):
        return replace(frame, points=frame.points * np.float32(scale))
    # 65535 means no return, though in a fine unit it would be a possible distance.
    depth = frame.depth * (frame.depth != 65535) if frame.depth.dtype == np.uint16 else frame.depth
    return replace(frame, depth=depth.astype(np.float32) * np.float32(stated_unit(frame) * scale))


def could_be_metres(image: Thumbnail) -> bool:
    """Whether the median depth is one that a camera could see, if it is in metres."""
    return _range_odds(_median_depth([image])) > -4


def find_floor_and_unit(
    images: Sequence[Thumbnail], prior: MountPrior, detect: FrameDetector
) -> FloorEstimate | None:
    """None if the images show next to nothing. Another unit must fit much better to be chosen."""

    def at(scale: float) -> FloorEstimate | None:
        found = find_floor([each.scaled(scale) for each in images], prior, detect)
        return found and replace(found, depth_scale=scale)

    if prior.depth_scale:
        return at(prior.depth_scale)
    median, stated = _median_depth(images), at(1.0)
    if stated and stated.people_odds > CONVINCING and not _is_absurd(stated.stature):
        return stated
    others = _worth_trying(images, median, stated, prior)
    found = [each for each in (stated, *map(at, others)) if each]
    if not found:
        return None
    odds = [_odds(each, median, prior) for each in found]
    best = found[int(np.argmax(odds))]
    if best.depth_scale == 1:
        return best
    # A given height that is wrong fits at no scale, and is no reason to change the unit.
    is_supported = best.people_odds > 0 or best.fit.floor_area > 1
    if stated and prior.is_given and not is_supported and _range_odds(median) > -3:
        return stated
    if best.depth_scale in _UNCOMMON or (best.stature and not 1.4 < best.stature < 2.0):
        rough = best.depth_scale * (STATURE / best.stature if best.stature else 1.0)
        if height := _known_height(prior) if best.fit.floor_area > 1 else 0.0:
            exact = best.depth_scale * height / best.fit.floor.height
            rough = exact if abs(exact / rough - 1) < 0.15 else rough
        return replace(at(rough) or best, is_scale_exact=False)
    return replace(best, is_scale_exact=len(odds) == 1 or max(odds) - sorted(odds)[-2] > 1)


def _is_absurd(stature: float) -> bool:
    """The range is wide, so that children and seated people do not change the unit."""
    return bool(stature) and not 1.0 < stature < 2.1


def _median_depth(images: Sequence[Thumbnail]) -> float:
    depths = np.concatenate([each.depth[::2, ::2].ravel() for each in images])
    return float(np.median(depths[depths > 0])) if depths.any() else _USUAL_DEPTH


def _range_odds(median: float) -> float:
    return -0.5 * (math.log(median / _USUAL_DEPTH) / _DEPTH_SPREAD) ** 2


def _known_height(prior: MountPrior) -> float:
    if not math.isnan(prior.height):
        return prior.height
    return prior.expected.height if prior.expected else 0.0


def _worth_trying(
    images: Sequence[Thumbnail], median: float, stated: FloorEstimate | None, prior: MountPrior
) -> list[float]:
    scales = [f for f in _LOG_UNCOMMONS if f != 1 and _range_odds(f * median) > -2]
    has_movers = not camera_moved(images) and any(a.differs_from(b) for a, b in pairwise(images))
    if stated is None or has_movers or _range_odds(median) < -3:
        return scales
    # With no people to give the scale, only a known height of the camera can.
    height, points = _known_height(prior), images[-1].valid_points
    if height <= 0 or not len(points):
        return []
    drop = np.quantile(-points @ stated.fit.floor.up, 0.98)
    return [f for f in scales if abs(f * drop / height - 1) < 0.25]


def _odds(estimate: FloorEstimate, median: float, prior: MountPrior) -> float:
    """For comparing scales. The room's score is left out, as it grows with the room's size."""
    fit, height = estimate.fit, _known_height(prior)
    odds = _LOG_UNCOMMONS[estimate.depth_scale] + _range_odds(estimate.depth_scale * median)
    odds += estimate.people_odds + prior.log_odds(fit.floor)
    if estimate.stature:
        odds -= min(0.5 * ((estimate.stature - STATURE) / 0.13) ** 2, 3)
    as_expected = fit.floor_area > 1 and abs(fit.floor.height - height) < 0.04 + 0.03 * height
    return odds + _FLOOR_AS_EXPECTED * as_expected
