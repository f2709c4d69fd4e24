"""A tracker that keeps a sliding window, and leaves association to its subclass."""

import bisect
from abc import abstractmethod
from copy import copy
from typing import Any

import numpy as np

from rgbd_tracking.data.descriptor_layout import BINS, SLICES
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.data.footprints import Footprints
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.view import View
from rgbd_tracking.tracking.appearance.population import Population
from rgbd_tracking.tracking.bookkeeping import SAME_STAMP, Space, check_crowding, tracks_from_states
from rgbd_tracking.tracking.parameters import TrackerParameters
from rgbd_tracking.tracking.tracker import Tracker, Update
from rgbd_tracking.tracking.windowed.association import Association
from rgbd_tracking.tracking.windowed.gallery import Gallery
from rgbd_tracking.tracking.windowed.identities import Identities
from rgbd_tracking.tracking.windowed.likelihood import build_model
from rgbd_tracking.tracking.windowed.paths import Trajectories, draw_paths
from rgbd_tracking.tracking.windowed.recognition import Recognition
from rgbd_tracking.tracking.windowed.surroundings import Surroundings
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window

_MAX_FRAMES = 400
"""In the window. At a higher rate than this allows, frames become final early."""


class WindowedTracker(Tracker):
    """Takes late frames while they are inside the window. `own` are the algorithm's parameters."""

    def __init__(self, tracker: TrackerParameters, own: Any) -> None:
        super().__init__()
        self._parameters, self._own = tracker, own
        self._space = Space(tracker.space)
        self._model = build_model(tracker, self._space.dimensions)
        self._gallery = Gallery(tracker.memory, tracker.gallery_size, tracker.max_speed)
        self._recognition = Recognition(self._gallery)
        self._identities = Identities()
        self._restart()

    def update(self, detections: Detections) -> Update:
        window = self._window
        dimensions = copy(self._space).notice(detections)
        check_crowding(detections, self._parameters.position_noise, dimensions)
        if window.stamps and not self._is_usable(detections.stamp):
            self.counters["frames_too_late"] += 1
            return Update(None, ())
        is_new = not window.stamps or detections.stamp >= window.stamps[-1] + SAME_STAMP / 2
        if not is_new:
            self.counters["frames_late"] += 1
        spots = self._surroundings.spots(self._paths, window.stamps, detections, self._model)
        start = detections.stamp - self._parameters.window - SAME_STAMP
        leaving = max(bisect.bisect_left(window.stamps, start), len(window) + is_new - _MAX_FRAMES)
        final, replaced = self._finalise(leaving)
        index = self._receive(detections, spots)
        self._retire(replaced)
        self._associate(index)
        return Update(self._tracks(len(window) - 1) if is_new else None, final)

    def flush(self) -> tuple[Tracks, ...]:
        final, _ = self._finalise(len(self._window))
        self._restart()
        return final

    def revisable(self) -> tuple[Tracks, ...]:
        ids = self._identities.name(self._window, self._targets, np.zeros(len(self._targets), bool))
        return tuple(self._tracks(index, ids) for index in range(len(self._window)))

    def _footprints(self) -> Footprints:
        if self._paths is None:
            return Footprints.of(())
        ids = self._identities.name(self._window, self._targets, np.zeros(len(self._targets), bool))
        frames, rows = np.nonzero(self._paths.shown & (ids > 0))
        states = self._paths.states[frames, rows]
        positions = states.view(np.float64).reshape(len(rows), states.itemsize // 8)[:, :3]
        observed = self._paths.sources[frames, rows] >= 0
        return Footprints(np.array(self._window.stamps)[frames], ids[rows], positions, observed)

    def warm_up(self) -> None:
        rehearsal = type(self)(self._parameters, self._own)
        looks = Descriptors(np.ones((2, SLICES, BINS), np.float32), np.ones((2, SLICES), np.int32))
        for step, stamp in enumerate((0.0, 0.1, 0.2, 20.0, 20.1)):
            views = (View.blank(),) * (step % 2)
            rehearsal.update(Detections.of(stamp, np.eye(2), descriptors=looks, views=views))
        rehearsal._rehearse_rare_steps()

    @abstractmethod
    def _new_association(self) -> Association:
        """One with no past."""

    def _rehearse_rare_steps(self) -> None:
        """Those that wait for something to be learned, or for someone to return."""
        draw_paths(self._targets.scene(self._window, self._model), self._targets, 0)
        Population.warm_up()

    def _restart(self) -> None:
        self._window = Window(self._parameters.neutral_score, self._parameters.company)
        self._targets = Targets()
        self._paths: Trajectories | None = None
        self._gallery.clear()
        self._surroundings = Surroundings(self._parameters)
        self._association = self._new_association()

    def _is_usable(self, stamp: float) -> bool:
        start = self._window.stamps[-1] - self._parameters.window - SAME_STAMP
        return stamp >= max(start, self._window.final_stamp + SAME_STAMP / 2)

    def _finalise(self, count: int) -> tuple[tuple[Tracks, ...], np.ndarray]:
        """Release the oldest frames. Also returns which targets a newcomer has replaced."""
        if count <= 0 or self._paths is None:
            return (), np.zeros(len(self._targets), bool)
        final = tuple(self._tracks(index) for index in range(count))
        shown = np.asarray(self._paths.shown[:count].any(axis=0))
        self._identities.settle(self._window, self._targets, shown)
        self._association.finalise(self._window, self._targets, count)
        self._surroundings.finalise(self._window, self._targets, self._paths, count, self._model)
        replaced = self._recognition.finalise(self._window, self._targets, self._paths, count)
        self._targets.augment(self._window, count, self._model)
        self._window.drop(count)
        return final, replaced

    def _receive(self, detections: Detections, spots: np.ndarray) -> int:
        """Put the detections in the window, and return the index of their frame."""
        if self._space.notice(detections) != self._model.motion.dimensions:
            self._model = build_model(self._parameters, self._space.dimensions)
        self._model = self._surroundings.adapted(self._model, detections)
        index, exists = self._window.place(detections.stamp)
        if exists:
            self._targets.reorder_frame(index, self._window.add(index, detections))
        else:
            self._window.insert(index, detections)
            self._targets.insert_frame(index, spots)
        self._association.receive(self._window, detections)
        return index

    def _retire(self, replaced: np.ndarray) -> None:
        """Remove the targets that were dissolved or replaced, or that motion cannot bring back."""
        targets, window = self._targets, self._window
        first = window.frames[0]
        cutoff = first["stamp"] - max(self._parameters.max_gap, min(first["elapsed"] * 1.01, 10.0))
        stale = ~targets.anchors["born"] | (targets.anchors["seen"] < cutoff)
        leaving = stale & (targets.chains.max(axis=1) < 0) & ~replaced
        if leaving.any() or replaced.any():
            self._surroundings.retire(targets, leaving, self._model)
            self._recognition.retire(window, targets, leaving)
            targets.keep(~(leaving | replaced))

    def _associate(self, index: int) -> None:
        window, targets = self._window, self._targets
        scene = targets.scene(window, self._model)
        births = self._association.associate(window, targets, scene, index)
        dissolved = ~targets.anchors["born"] & (targets.chains.max(axis=1) < 0)
        if dissolved.any():
            targets.keep(~dissolved)
        if len(births):
            targets.add(births, self._model.exit_rate)
        if len(births) or dissolved.any():
            scene = targets.scene(window, self._model)
        self._paths = draw_paths(scene, targets, self._surroundings.manner(self._model))
        self._recognition.recognise(window, targets, self._paths)

    def _tracks(self, index: int, ids: np.ndarray | None = None) -> Tracks:
        """One frame of the present solution. Given `ids`, those that have none are left out."""
        assert self._paths is not None
        shown = self._paths.shown[index]
        if ids is None:
            ids = self._identities.name(self._window, self._targets, shown)
        rows = np.flatnonzero(shown & (ids > 0))
        states, sources = self._paths.states[index, rows], self._paths.sources[index, rows]
        radii, heights = self._paths.sizes[:, rows]
        stamp = self._window.stamps[index]
        return tracks_from_states(stamp, ids[rows], states, sources, radii, heights)
