"""Runs the filter for people on foot along the targets' chains."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking import imm
from rgbd_tracking.tracking.motion import Record
from rgbd_tracking.tracking.walking import filter as walking
from rgbd_tracking.tracking.walking.filter import MODES, WALKER
from rgbd_tracking.tracking.walking.manners import PLAIN
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem, EnergyModel

_WHOLE = 1.0, 1.0, 1.0
_OUTLIER = 5.0
"""Errors count up to this many `position_noise`."""


@kernel
def advance_walkers(
    frames: np.ndarray,
    detections: np.ndarray,
    model: EnergyModel,
    anchors: np.ndarray,
    walkers: np.ndarray,
    chains: np.ndarray,
    spots: np.ndarray,
    manners: np.ndarray,
) -> tuple[np.ndarray, int]:
    """Take each target's (manners, modes) `walkers` through `frames`.

    Returns each manner's total error in the first frame, the plain model's last, and their count.
    """
    errors, count, work = np.zeros(PLAIN + 1), 0, np.empty(MODES + 1, WALKER)
    noise = model.motion.noise_variance
    most = _OUTLIER * math.sqrt(noise)
    for target in range(len(anchors)):
        anchor, born = anchors[target], anchors[target].born
        for index in range(len(frames)):
            frame, member, spot = frames[index], chains[target, index], spots[target, index]
            place = _place(detections[frame.begin + member]) if member >= 0 else 0j
            judged = born and member >= 0 and index == 0
            if judged:
                ahead = anchor.ahead
                imm.predict(ahead, anchor.modes, frame.stamp - anchor.seen, model.motion)
                steady, agile = _place(ahead.steady), _place(ahead.agile)
                errors[PLAIN] += min(abs(steady + ahead.agility * (agile - steady) - place), most)
                count += 1
            for manner in range(PLAIN):
                modes = walkers[target, manner]
                if born:
                    walking.predict(modes, work, frame.elapsed, manners[manner], spot)
                if judged:
                    walking.combine(work[MODES], modes, _WHOLE)
                    errors[manner] += min(abs(work[MODES].place - place), most)
                _take(modes, born, member >= 0, place, noise)
            born |= member >= 0
    return errors, count


@kernel
def redraw(
    scene: AssociationProblem,
    walkers: np.ndarray,
    manner: Record,
    states: np.ndarray,
    closeness: np.ndarray,
    reaches: np.ndarray,
) -> None:
    """Estimate the (F, M) `states` afresh from each target's (modes,) `walkers`.

    `closeness` becomes the chance that an unseen target is within its `reaches` of its state.
    """
    frames, noise = scene.frames, scene.model.motion.noise_variance
    modes, spare = np.empty(MODES, WALKER), np.empty(MODES, WALKER)
    filtered, predicted = np.empty(len(frames), WALKER), np.empty(len(frames), WALKER)
    for target in range(len(scene.chains)):
        born, first, last = scene.anchors[target].born, 0, -1
        for mode in range(MODES):
            modes[mode] = walkers[target, mode]
        for index in range(len(frames)):
            frame, member = frames[index], scene.chains[target, index]
            place = _place(scene.detections[frame.begin + member]) if member >= 0 else 0j
            if born:
                spot = scene.spots[target, index]
                lasting = walking.predict(modes, spare, frame.elapsed, manner, spot)
                walking.combine(predicted[index], modes, _WHOLE)
                predicted[index].weight = lasting
            _take(modes, born, member >= 0, place, noise)
            if member >= 0:
                born, last = True, index
            elif born:
                closeness[index, target] = _closeness(modes, predicted[index], reaches[target])
            first += not born
            walking.combine(filtered[index], modes, _WHOLE)
        for index in range(len(frames) - 1, first - 1, -1):
            walker, state, after = filtered[index], states[index, target], index + 1
            if index < last:
                closeness[index, target] = 1.0
                elapsed = frames[after].elapsed
                walking.smooth(walker, predicted[after], filtered[after], elapsed, manner)
            state.x, state.y = walker.place.real, walker.place.imag
            state.vx, state.vy = walker.velocity.real, walker.velocity.imag


@inner_kernel
def _take(modes: np.ndarray, born: bool, seen: bool, place: complex, noise: float) -> None:
    if seen and born:
        walking.correct(modes, place, noise)
    elif seen:
        walking.start(modes, place, noise)


@inner_kernel
def _closeness(modes: np.ndarray, whole: Record, reach: float) -> float:
    far = 0.0
    for mode in modes:
        variance = mode.pp + abs(mode.place - whole.place) ** 2 / 2
        far += mode.weight * math.exp(-reach * reach / (2 * variance))
    return 1 - far


@inner_kernel
def _place(point: Record) -> complex:
    return complex(point.x, point.y)
