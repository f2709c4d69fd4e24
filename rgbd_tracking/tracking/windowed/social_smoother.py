"""Runs the social force filter and its smoother along the targets' chains."""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking import imm, kalman, motion
from rgbd_tracking.tracking.kalman import POSITION, VELOCITY, Record
from rgbd_tracking.tracking.walking import social_force
from rgbd_tracking.tracking.walking.model_selection import NO_PRESET
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem

_MAX_ERROR = 5.0
"""In `tracker.position_noise`. A larger prediction error counts as this much."""


@kernel
def advance_walkers(
    problem: AssociationProblem, frame_count: int, walkers: np.ndarray, presets: np.ndarray
) -> tuple[np.ndarray, int]:
    """Filter the (M, presets) mixtures `walkers` through the oldest `frame_count` frames.

    Returns each preset's total prediction error in the first frame, with that of `NO_PRESET` last,
    and the number of detections in each total.
    """
    frames, chains, model = problem.frames[:frame_count], problem.chains, problem.model
    errors, count, noise = np.zeros(NO_PRESET + 1), 0, model.motion.noise_variance
    before, most = np.empty(1, social_force.MIXTURE), _MAX_ERROR * math.sqrt(noise)
    for target in range(len(chains)):
        prior, born = problem.priors[target], problem.priors[target].born
        for index in range(len(frames)):
            frame, member = frames[index], chains[target, index]
            context = problem.contexts[target, index]
            for preset in range(NO_PRESET if born else 0):
                walker, before[0] = walkers[target, preset], walkers[target, preset]
                social_force.predict(walker, before[0], frame.elapsed, presets[preset], context)
            if member < 0:
                continue
            detection = problem.detections[frame.begin + member]
            if born and index == 0:
                gap = frame.stamp - prior.seen
                motion.predict(prior.predicted, prior.filtered, gap, model.motion)
                errors[NO_PRESET] += min(_error(prior.predicted, detection), most)
                for preset in range(NO_PRESET):
                    errors[preset] += min(_error(walkers[target, preset], detection), most)
                count += 1
            for walker in walkers[target]:
                _observe(walker, born, detection, noise)
            born = True
    return errors, count


@kernel
def smooth_walkers(
    problem: AssociationProblem,
    walkers: np.ndarray,
    preset: Record,
    states: np.ndarray,
    closeness: np.ndarray,
    reaches: np.ndarray,
) -> None:
    """Overwrite x, y, their variance and velocities in the (F, M) `states`, from (M,) `walkers`.

    `closeness` (F, M) becomes the probability that a target is within its (M,) `reaches` of that.
    """
    frames, noise = problem.frames, problem.model.motion.noise_variance
    mixtures, persistence = np.empty(2, social_force.MIXTURE), np.empty(len(frames))
    filtered = np.empty(len(frames), social_force.STATE)
    predicted, walker = np.empty(len(frames), social_force.STATE), mixtures[0]
    for target in range(len(problem.chains)):
        mixtures[0], born, first, last = walkers[target], problem.priors[target].born, 0, -1
        for index in range(len(frames)):
            frame, member = frames[index], problem.chains[target, index]
            if born:
                mixtures[1], context = mixtures[0], problem.contexts[target, index]
                share = social_force.predict(walker, mixtures[1], frame.elapsed, preset, context)
                persistence[index] = share
                imm.combine(predicted[index], walker, 2)
            if member >= 0:
                _observe(walker, born, problem.detections[frame.begin + member], noise)
                imm.combine(filtered[index], walker, 2)
                born, last = True, index
            elif born:
                filtered[index] = predicted[index]
                closeness[index, target] = _closeness(walker, predicted[index], reaches[target])
            first += not born
        for index in range(len(frames) - 1, first - 1, -1):
            if index < last:
                closeness[index, target], after = 1.0, index + 1
                step = social_force.transition(preset, frames[after].elapsed, persistence[after])
                kalman.smooth(filtered[index], predicted[after], filtered[after], step)
            spread = filtered[index].covariance[POSITION, POSITION]
            states[index, target].covariance[POSITION, POSITION] = spread
            for row in (POSITION, VELOCITY):
                for axis in range(2):
                    states[index, target].means[row, axis] = filtered[index].means[row, axis]


@inner_kernel
def _observe(walker: Record, born: bool, detection: Record, noise_variance: float) -> None:
    if born:
        social_force.correct(walker, detection, noise_variance)
    else:
        social_force.start(walker, detection, noise_variance)


@inner_kernel
def _error(mixture: Record, detection: Record) -> float:
    """The distance on the floor from the mixture's mean."""
    mean = 0j
    for mode in range(len(mixture.modes)):
        mean += mixture.weights[mode] * _on_floor(mixture.modes[mode])
    return abs(mean - complex(detection.x, detection.y))


@inner_kernel
def _closeness(walker: Record, combined: Record, reach: float) -> float:
    far = 0.0
    for mode in range(len(walker.modes)):
        state = walker.modes[mode]
        variance = state.covariance[0, 0] + abs(_on_floor(state) - _on_floor(combined)) ** 2 / 2
        far += walker.weights[mode] * math.exp(-reach * reach / (2 * variance))
    return 1 - far


@inner_kernel
def _on_floor(state: Record) -> complex:
    return complex(state.means[POSITION, 0], state.means[POSITION, 1])
