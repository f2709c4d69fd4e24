"""The context of each target: visibility, exit rate and social forces."""

import bisect

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.visibility import visibility
from rgbd_tracking.tracking.kalman import POSITION, VELOCITY
from rgbd_tracking.tracking.motion import STEADY
from rgbd_tracking.tracking.parameters import TrackerParameters
from rgbd_tracking.tracking.walking.exit_map import ExitMap
from rgbd_tracking.tracking.walking.model_selection import NO_PRESET, PRESETS, ModelSelector
from rgbd_tracking.tracking.walking.social_force import add_social_forces
from rgbd_tracking.tracking.windowed.likelihood import (
    AssociationProblem,
    EnergyModel,
    default_contexts,
)
from rgbd_tracking.tracking.windowed.social_smoother import advance_walkers
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.trajectories import Trajectories, expected_positions

_GAP_SECONDS, _GAP_FRAMES = 0.35, 2.5
"""A gap that is longer than both is an occlusion."""


class SceneModel:
    """Learns how people walk and where they leave from final frames, in 2D only."""

    def __init__(self, parameters: TrackerParameters) -> None:
        self._learning = parameters.learning
        self._exit_map = ExitMap(parameters.exit_rate, parameters.hiding_rate, parameters.max_speed)
        self._selector = ModelSelector(parameters.position_noise)

    def preset(self, model: EnergyModel) -> int:
        """The preset of the social force model with which to estimate trajectories."""
        return self._selector.best if self._learns(model) else NO_PRESET

    def adapted(self, model: EnergyModel, frame: Detections) -> EnergyModel:
        """The model, with the rates that have been learned."""
        if frame.views or not self._learns(model):
            return model
        return model._replace(hiding_rate=self._exit_map.hiding_rate)

    def contexts(
        self, paths: Trajectories | None, stamps: list[float], frame: Detections, model: EnergyModel
    ) -> np.ndarray:
        """(M,) of `CONTEXT`, for a frame that is about to join those with these `stamps`."""
        if paths is None:
            return default_contexts(0, model.exit_rate)
        index = max(bisect.bisect_right(stamps, frame.stamp) - 1, 0)
        expected = expected_positions(paths, index, frame.stamp - stamps[index])
        contexts = default_contexts(len(expected), model.exit_rate)
        if frame.views:
            contexts["visibility"] = visibility(frame.views, expected, paths.sizes[1])
        if self._learns(model):
            places, velocities = _on_floor(paths.states[index])
            shown = np.flatnonzero(paths.shown[index])
            add_social_forces(contexts, places, velocities, shown[places.real[shown].argsort()])
            if not frame.views:
                self._exit_map.add_detections(frame.positions[:, 0] + 1j * frame.positions[:, 1])
                ahead = expected[:, 0] + 1j * expected[:, 1]
                contexts["exit_rate"] = self._exit_map.exit_rates(ahead, velocities)
        return contexts

    def finalise(
        self, problem: AssociationProblem, targets: Targets, paths: Trajectories, count: int
    ) -> None:
        """Learn from the oldest `count` frames. Call it before `Targets.augment`."""
        if not self._learns(problem.model):
            return
        frames = problem.frames[:count]
        self._selector.add(*advance_walkers(problem, count, targets.walkers, PRESETS))
        missed = frames[0]["stamp"] - targets.priors["seen"]
        back = (targets.chains[:, 0] >= 0) & targets.priors["born"] & paths.shown[0]
        min_gap = max(_GAP_SECONDS, _GAP_FRAMES * frames[0]["elapsed"])
        self._exit_map.add_reappearances(int((back & (missed > min_gap)).sum()))
        for index, elapsed in enumerate(frames["elapsed"].tolist()):
            states = paths.states[index, paths.shown[index]]
            self._exit_map.add_presence(*_on_floor(states), min(elapsed, 1.0))

    def retire(self, targets: Targets, leaving: np.ndarray, model: EnergyModel) -> None:
        """Learn from the targets that have gone."""
        people = targets.people
        gone = leaving & people["confirmed"] & (people["evidence"] > 0)
        if self._learns(model) and gone.any():
            self._exit_map.add_exits(*_on_floor(targets.priors["filtered"]["modes"][gone, STEADY]))

    def _learns(self, model: EnergyModel) -> bool:
        return self._learning and model.motion.dimensions == 2


def _on_floor(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions and velocities of (M,) states, as two (M,) complex arrays."""
    means = states["means"][:, :, 0] + 1j * states["means"][:, :, 1]
    return means[:, POSITION], means[:, VELOCITY]
