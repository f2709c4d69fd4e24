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
from rgbd_tracking.tracking.appearance.reid_model import ReidModel
from rgbd_tracking.tracking.kalman import POSITION, VELOCITY
from rgbd_tracking.tracking.parameters import TrackerParameters
from rgbd_tracking.tracking.tracker import SAME_STAMP, Tracker, Update
from rgbd_tracking.tracking.windowed.association import Association
from rgbd_tracking.tracking.windowed.frame_checks import Space, check_crowding
from rgbd_tracking.tracking.windowed.gallery import Gallery
from rgbd_tracking.tracking.windowed.identities import IdAssigner
from rgbd_tracking.tracking.windowed.likelihood import build_model
from rgbd_tracking.tracking.windowed.merged_detections import MergedDetections, number_sources
from rgbd_tracking.tracking.windowed.reidentification import Reidentifier
from rgbd_tracking.tracking.windowed.scene_model import SceneModel
from rgbd_tracking.tracking.windowed.speed_limit import SpeedLimit
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.trajectories import Trajectories, estimate_trajectories
from rgbd_tracking.tracking.windowed.window import Window

_MAX_FRAMES = 400
"""In the window. At a higher rate than this allows, frames become final early."""


class WindowedTracker(Tracker):
    """Takes late frames while they are inside the window. `own` are the algorithm's parameters."""

    _splits_merged = True
    """Whether a shape of two people is split. Who is on which side is a guess, to be revised."""

    def __init__(self, tracker: TrackerParameters, own: Any) -> None:
        super().__init__()
        self._parameters, self._own = tracker, own
        self._space = Space(tracker.space)
        self._model = build_model(tracker, self._space.dimensions)
        self._gallery = Gallery(tracker.memory, tracker.gallery_size, tracker.max_speed)
        self._reidentifier = Reidentifier(self._gallery)
        self._ids = IdAssigner()
        self._restart()

    def update(self, detections: Detections) -> Update:
        window = self._window
        dimensions = copy(self._space).update(detections)
        check_crowding(detections, self._parameters.position_noise, dimensions)
        if window.stamps and not self._is_usable(detections.stamp):
            self.counters["frames_too_late"] += 1
            return Update(None, ())
        is_new = not window.stamps or detections.stamp >= window.stamps[-1] + SAME_STAMP / 2
        if not is_new:
            self.counters["frames_late"] += 1
        contexts = self._scene_model.contexts(self._paths, window.stamps, detections, self._model)
        given = len(detections)
        can_split = self._splits_merged and is_new and detections.views and dimensions == 2
        if can_split and self._paths is not None:
            detections = self._merged.split(detections, window, self._targets, self._paths)
        start = detections.stamp - self._parameters.window - SAME_STAMP
        leaving = max(bisect.bisect_left(window.stamps, start), len(window) + is_new - _MAX_FRAMES)
        final, replaced = self._finalise(leaving)
        index = self._receive(detections, contexts)
        if len(detections) > given or not is_new:
            number_sources(window, index, len(detections) - given)
        self._retire(replaced)
        self._associate(index)
        return Update(self._tracks(len(window) - 1) if is_new else None, final)

    def flush(self) -> tuple[Tracks, ...]:
        final, _ = self._finalise(len(self._window))
        self._restart()
        return final

    def revisable(self) -> tuple[Tracks, ...]:
        ids = self._ids.assign(self._window, self._targets, np.zeros(len(self._targets), bool))
        return tuple(self._tracks(index, ids) for index in range(len(self._window)))

    def _footprints(self) -> Footprints:
        if self._paths is None:
            return Footprints.of(())
        ids = self._ids.assign(self._window, self._targets, np.zeros(len(self._targets), bool))
        frames, rows = np.nonzero(self._paths.shown & (ids > 0))
        positions = self._paths.states["means"][frames, rows, POSITION]
        observed = self._paths.sources[frames, rows] >= 0
        return Footprints(np.array(self._window.stamps)[frames], ids[rows], positions, observed)

    def warm_up(self) -> None:
        trial = type(self)(self._parameters, self._own)
        histograms = np.ones((2, SLICES, BINS), np.float32)
        descriptors = Descriptors(histograms, np.ones((2, SLICES), np.int32))
        for step, stamp in enumerate((0.0, 0.1, 0.2, 20.0, 20.1)):
            views = (View.blank(),) * (step % 2)
            trial.update(Detections.of(stamp, np.eye(2), descriptors=descriptors, views=views))
        trial._warm_up_rare_steps()

    @abstractmethod
    def _new_association(self) -> Association:
        """The algorithm's association step, in its initial state."""

    def _warm_up_rare_steps(self) -> None:
        """Compile the kernels that run only once a preset is chosen or someone returns."""
        estimate_trajectories(self._problem, self._targets, 0)
        ReidModel.warm_up()

    def _restart(self) -> None:
        self._window = Window(self._parameters.neutral_score, self._parameters.company)
        self._targets = Targets()
        self._problem = self._targets.problem(self._window, self._model)
        """As last solved. It shares its arrays with the window and the targets."""
        self._paths: Trajectories | None = None
        self._gallery.clear()
        self._speed_limit = SpeedLimit(self._parameters.max_speed)
        self._merged = MergedDetections()
        self._scene_model = SceneModel(self._parameters)
        self._association = self._new_association()

    def _is_usable(self, stamp: float) -> bool:
        start = self._window.stamps[-1] - self._parameters.window - SAME_STAMP
        return stamp >= max(start, self._window.final_stamp + SAME_STAMP / 2)

    def _finalise(self, count: int) -> tuple[tuple[Tracks, ...], np.ndarray]:
        """Release the oldest frames. Also returns which targets a new one has replaced."""
        if count <= 0 or self._paths is None:
            return (), np.zeros(len(self._targets), bool)
        final = tuple(self._final_tracks(index) for index in range(count))
        shown = np.asarray(self._paths.shown[:count].any(axis=0))
        self._ids.confirm(self._window, self._targets, shown)
        self._association.finalise(self._window, self._targets, count)
        self._scene_model.finalise(self._problem, self._targets, self._paths, count)
        replaced = self._reidentifier.finalise(self._window, self._targets, self._paths, count)
        self._targets.augment(self._problem, count)
        self._window.drop(count)
        return final, replaced

    def _final_tracks(self, index: int) -> Tracks:
        """A frame within the speed limit. A target that outruns it goes on under a new id."""
        tracks, too_fast = self._speed_limit.apply(self._tracks(index), self._space.dimensions)
        if len(too_fast):
            self.counters["tracks_too_fast"] += len(too_fast)
            self._ids.renew(self._targets, too_fast)
        return tracks

    def _receive(self, detections: Detections, contexts: np.ndarray) -> int:
        """Put the detections in the window, and return the index of their frame."""
        if self._space.update(detections) != self._model.motion.dimensions:
            self._model = build_model(self._parameters, self._space.dimensions)
        self._model = self._scene_model.adapted(self._model, detections)
        index, exists = self._window.place(detections.stamp)
        if exists:
            self._targets.reorder_frame(index, self._window.add(index, detections))
        else:
            self._window.insert(index, detections)
            self._targets.insert_frame(index, contexts)
        self._association.receive(self._window, detections)
        return index

    def _retire(self, replaced: np.ndarray) -> None:
        """Remove the targets that were dissolved, replaced or recognised, or are long unseen."""
        targets, window = self._targets, self._window
        first = window.frames[0]
        cutoff = first["stamp"] - max(self._parameters.max_gap, min(first["elapsed"] * 1.01, 10.0))
        stale = ~targets.priors["born"] | (targets.priors["seen"] < cutoff)
        if self._paths is not None:
            stale |= self._reidentifier.recognised(targets, self._paths)
        leaving = stale & (targets.chains.max(axis=1) < 0) & ~replaced
        if leaving.any() or replaced.any():
            self._scene_model.retire(targets, leaving, self._model)
            self._reidentifier.retire(window, targets, leaving)
            targets.keep(~(leaving | replaced))

    def _associate(self, index: int) -> None:
        window, targets = self._window, self._targets
        problem = targets.problem(window, self._model)
        births = self._association.associate(window, targets, problem, index)
        dissolved = ~targets.priors["born"] & (targets.chains.max(axis=1) < 0)
        if dissolved.any():
            targets.keep(~dissolved)
        if len(births):
            targets.add(births, self._model.exit_rate)
        if len(births) or dissolved.any():
            problem = targets.problem(window, self._model)
        self._problem = problem
        self._paths = estimate_trajectories(problem, targets, self._scene_model.preset(self._model))
        self._reidentifier.reidentify(window, targets, self._paths)

    def _tracks(self, index: int, ids: np.ndarray | None = None) -> Tracks:
        """One frame of the present solution. Given `ids`, those that have none are left out."""
        assert self._paths is not None
        shown = self._paths.shown[index]
        if ids is None:
            ids = self._ids.assign(self._window, self._targets, shown)
        rows = np.flatnonzero(shown & (ids > 0))
        rows = rows[np.argsort(ids[rows])]
        states, sources = self._paths.states[index], self._paths.sources[index, rows]
        stamp, (radii, heights) = float(self._window.stamps[index]), self._paths.sizes[:, rows]
        positions, velocities = states["means"][rows, POSITION], states["means"][rows, VELOCITY]
        variances = states["covariance"][rows, POSITION, POSITION]
        return Tracks(stamp, ids[rows], positions, velocities, sources, radii, heights, variances)
