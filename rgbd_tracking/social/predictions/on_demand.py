"""Makes predictions only when they are asked for."""

import weakref
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.anchors import Anchor, moved_predictions
from rgbd_tracking.social.predictions.predictor import Predictor

_MAX_WAITING = 150
"""Frames that are kept for the predictor to catch up on."""


@dataclass
class _Frame:
    tracks: Tracks
    views: tuple[View, ...]
    anchor: Anchor
    predictions: Predictions | None = None


class OnDemandPredictor:
    """The predictor learns from frames in order, so asking for one first runs those before it."""

    def __init__(self) -> None:
        self._waiting: deque[_Frame] = deque()

    def add(
        self, tracks: Tracks, views: tuple[View, ...], anchor: Anchor
    ) -> Callable[[], Predictions]:
        """Take the next frame. The result gives its predictions in the world, at any later time."""
        self._waiting.append(frame := _Frame(tracks, views, anchor))
        if len(self._waiting) > _MAX_WAITING:
            # The oldest frame is skipped, unless a caller still holds it and so may yet ask.
            oldest = weakref.ref(self._waiting.popleft())
            if held := oldest():
                self._predict(held)
        return partial(self._predictions_of, frame)

    def _predictions_of(self, frame: _Frame) -> Predictions:
        while frame.predictions is None:
            self._predict(self._waiting.popleft())
        return frame.predictions

    def _predict(self, frame: _Frame) -> None:
        local = self._predictor.predict(frame.tracks, frame.views)
        frame.predictions, frame.views = moved_predictions(local, frame.anchor), ()

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor()
