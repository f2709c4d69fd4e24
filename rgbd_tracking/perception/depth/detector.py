"""Finds human shapes in each camera's part of a cloud."""

from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.base.parallel import halved
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.view import View
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.depth.networks import fitted_networks
from rgbd_tracking.perception.depth.parameters import DetectorParameters
from rgbd_tracking.perception.depth.shapes import (
    CENTRED,
    HEIGHT,
    HUMAN,
    LOG_ODDS,
    POSTURE,
    RADIUS,
    find_shapes,
)
from rgbd_tracking.perception.depth.surface import Surface, surfaces_of, within_tile
from rgbd_tracking.perception.detector import Detector

MIN_LOG_ODDS = -3.0
"""Less likely shapes are neither followed nor fused."""
_FAST, _SEARCH_PERIOD = 0.05, 0.085
"""Seconds. Above 20 Hz not every frame is searched, as people move only 10 cm in between."""


@dataclass(frozen=True, kw_only=True)
class ShapeCandidates(Candidates):
    """With what the scorer needs. `log_odds` is that of both `human` and `centred`."""

    human: np.ndarray
    """(N,) log odds that the shape is a person's."""
    centred: np.ndarray
    """(N,) log odds that the place is on their axis, and not on an arm or between two people."""
    surface: Surface = field(repr=False)


class DepthDetector(Detector):
    """Needs no background, no motion and no fixed camera."""

    def __init__(self, parameters: DetectorParameters) -> None:
        self._follows, self._networks = bool(parameters.memory), fitted_networks()
        self.reset()

    def reset(self) -> None:
        self._stamp = -np.inf
        self._followed: dict[str, tuple[float, np.ndarray]] = {}
        """By camera: when it was last searched all over, and where its last candidates were."""

    def detect(self, cloud: Cloud) -> list[Candidates]:
        surfaces = surfaces_of(cloud)
        if not cloud.views:
            return self._detect_in_tiles(surfaces)
        is_fast = self._follows and 0 < cloud.stamp - self._stamp < _FAST
        earlier, self._followed, self._stamp = self._followed, {}, cloud.stamp

        def detect_in(index: int) -> Candidates:
            view, surface = cloud.views[index], surfaces[index]
            searched, places = earlier.get(view.camera, (-np.inf, surface.origin))
            if is_fast and cloud.stamp - searched < _SEARCH_PERIOD:
                shapes = find_shapes(surface, self._networks, places - surface.origin)
            else:
                searched, shapes = cloud.stamp, find_shapes(surface, self._networks)
            found = _candidates(shapes, surface, view)
            self._followed[view.camera] = searched, found.places[found.log_odds > MIN_LOG_ODDS]
            return found

        return halved(detect_in, range(len(surfaces)))

    def _detect_in_tiles(self, surfaces: list[Surface]) -> list[Candidates]:
        """For a cloud whose cameras are unknown."""
        parts = []
        for surface in surfaces:
            shapes = find_shapes(surface, self._networks)
            parts.append(_candidates(shapes[within_tile(shapes[:, :2])], surface, None))
        return [Candidates.joined(*parts)] if parts else []


def _candidates(shapes: np.ndarray, surface: Surface, view: View | None) -> ShapeCandidates:
    return ShapeCandidates(
        view.camera if view else "",
        shapes[:, :2] + surface.origin,
        shapes[:, LOG_ODDS],
        np.clip(shapes[:, RADIUS] + 0.05, 0.15, 0.4),
        np.clip(shapes[:, HEIGHT], 0.25, 2.3),
        shapes[:, POSTURE:],
        view,
        human=shapes[:, HUMAN],
        centred=shapes[:, CENTRED],
        surface=surface,
    )
