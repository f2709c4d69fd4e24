"""What awaits each target where it is expected: cameras, doors and other people."""

import bisect

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.geometry.visibility import visibility
from rgbd_tracking.tracking.parameters import TrackerParameters
from rgbd_tracking.tracking.walking.habits import Habits
from rgbd_tracking.tracking.walking.manners import MANNERS, PLAIN, Contest, add_influences
from rgbd_tracking.tracking.windowed.likelihood import EnergyModel, open_spots
from rgbd_tracking.tracking.windowed.paths import Trajectories, expected_places
from rgbd_tracking.tracking.windowed.strides import advance_walkers
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window

_SPELL_SECONDS, _SPELL_FRAMES = 0.35, 2.5
"""A gap longer than both is a hidden spell."""


class Surroundings:
    """Learns the scene's ways from final frames, if the targets are on a floor."""

    def __init__(self, parameters: TrackerParameters) -> None:
        self._learning = parameters.learning
        self._habits = Habits(parameters.exit_rate, parameters.hiding_rate, parameters.max_speed)
        self._contest = Contest(parameters.position_noise)

    def manner(self, model: EnergyModel) -> int:
        """The way of walking by which to draw paths."""
        return self._contest.winner if self._learns(model) else PLAIN

    def adapted(self, model: EnergyModel, frame: Detections) -> EnergyModel:
        """The model, with the rates that have been learned."""
        if frame.views or not self._learns(model):
            return model
        return model._replace(hiding_rate=self._habits.hiding_rate)

    def spots(
        self, paths: Trajectories | None, stamps: list[float], frame: Detections, model: EnergyModel
    ) -> np.ndarray:
        """(M,) of `SPOT`, for a frame that is about to join those with these `stamps`."""
        if paths is None:
            return open_spots(0, model.exit_rate)
        index = max(bisect.bisect_right(stamps, frame.stamp) - 1, 0)
        expected = expected_places(paths, index, frame.stamp - stamps[index])
        spots = open_spots(len(expected), model.exit_rate)
        if frame.views:
            spots["sight"] = visibility(frame.views, expected, paths.sizes[1])
        if self._learns(model):
            places, velocities = _on_floor(paths.states[index])
            shown = np.flatnonzero(paths.shown[index])
            add_influences(spots, places, velocities, shown[places.real[shown].argsort()])
            if not frame.views:
                self._habits.notice(frame.positions[:, 0] + 1j * frame.positions[:, 1])
                ahead = expected[:, 0] + 1j * expected[:, 1]
                spots["exit_rate"] = self._habits.exit_rates(ahead, velocities)
        return spots

    def finalise(
        self, window: Window, targets: Targets, paths: Trajectories, count: int, model: EnergyModel
    ) -> None:
        """Learn from the oldest `count` frames, before the targets take them into their past."""
        if not self._learns(model):
            return
        frames = window.frames[:count]
        arrays = targets.anchors, targets.walkers, targets.chains, targets.spots
        self._contest.add(*advance_walkers(frames, window.detections, model, *arrays, MANNERS))
        missed = frames[0]["stamp"] - targets.anchors["seen"]
        back = (targets.chains[:, 0] >= 0) & targets.anchors["born"] & paths.shown[0]
        spell = max(_SPELL_SECONDS, _SPELL_FRAMES * frames[0]["elapsed"])
        self._habits.reappear(int((back & (missed > spell)).sum()))
        for index, elapsed in enumerate(frames["elapsed"].tolist()):
            states = paths.states[index, paths.shown[index]]
            self._habits.stay(*_on_floor(states), min(elapsed, 1.0))

    def retire(self, targets: Targets, leaving: np.ndarray, model: EnergyModel) -> None:
        """Learn from the targets that have gone."""
        people = targets.people
        gone = leaving & people["settled"] & (people["evidence"] > 0)
        if self._learns(model) and gone.any():
            self._habits.leave(*_on_floor(targets.anchors["modes"]["steady"][gone]))

    def _learns(self, model: EnergyModel) -> bool:
        return self._learning and model.motion.dimensions == 2


def _on_floor(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return states["x"] + 1j * states["y"], states["vx"] + 1j * states["vy"]
