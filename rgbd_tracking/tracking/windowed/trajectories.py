"""From chains to trajectories: smoothing, filling gaps, and deciding who is reported."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.geometry.visibility import OUT_OF_VIEW
from rgbd_tracking.tracking import imm, kalman, motion
from rgbd_tracking.tracking.kalman import POSITION, VELOCITY, Record
from rgbd_tracking.tracking.motion import AGILE, STATE
from rgbd_tracking.tracking.walking.model_selection import NO_PRESET, PRESETS
from rgbd_tracking.tracking.windowed import likelihood
from rgbd_tracking.tracking.windowed.likelihood import BELIEF, AssociationProblem, EnergyModel
from rgbd_tracking.tracking.windowed.social_smoother import smooth_walkers
from rgbd_tracking.tracking.windowed.targets import Targets, add_evidence

_CLOSE_ENOUGH, _CLOSE_RADII = 6.0, 1.6
"""A target's reach is this many `tracker.position_noise`, or in 2D this many radii if more."""
_PRESENT, _CLOSE = 0.52, 0.3
"""An unseen target is reported while it has these chances of being present, and within reach."""
_SMOOTHING = 0.2
"""The smoother's diffusion, as a share of the agile mode's."""
_UNSEEN_EVIDENCE = 2.5
"""The log odds of being a person that a target needs to be reported while unseen."""
_MIN_EVIDENCE = -4.0
"""The least log odds. Low scores at long range must not count against someone now near."""


class Trajectories(NamedTuple):
    """The present solution. Index [f, m] is target m in frame f."""

    states: np.ndarray
    shown: np.ndarray
    """Whether the target has a row."""
    sources: np.ndarray
    """Its detection's index in the frame as that was given, or -1."""
    sizes: np.ndarray
    """(2, M): radius and height."""
    spans: np.ndarray
    """(2, M): the stamps of the first and last detections."""
    ends: np.ndarray
    """(2, M) complex: their places on the floor."""


def estimate_trajectories(
    problem: AssociationProblem, targets: Targets, preset: int
) -> Trajectories:
    """Estimate each target's state in each frame, with this preset of the social force model."""
    paths, chances, reaches = _estimate(problem, targets.people)
    presence, closeness = chances
    if preset != NO_PRESET:
        walkers = np.ascontiguousarray(targets.walkers[:, preset])
        smooth_walkers(problem, walkers, PRESETS[preset], paths.states, closeness, reaches)
    _show(problem, targets.people, paths.shown, (presence > _PRESENT) & (closeness > _CLOSE))
    return paths


@kernel
def _estimate(
    problem: AssociationProblem, people: np.ndarray
) -> tuple[Trajectories, np.ndarray, np.ndarray]:
    """Trajectories by the motion model of association, with no target yet shown.

    Also returns (2, F, M) probabilities: that a target is present, and that it is within its (M,)
    reach of its estimate. Both are 1 up to its last detection; presence is 0 before its first.
    """
    count, length = problem.chains.shape
    paths = Trajectories(
        np.zeros((length, count), STATE),
        np.zeros((length, count), np.bool_),
        np.full((length, count), -1),
        np.zeros((2, count)),
        np.zeros((2, count)),
        np.zeros((2, count), np.complex128),
    )
    chances, reaches = np.ones((2, length, count)), np.empty(count)
    beliefs, predicted = np.empty(1, BELIEF), np.empty(length, STATE)
    belief, gone, model = beliefs[0], np.empty(length), problem.model
    for target in range(count):
        beliefs[0] = problem.priors[target]
        last = _filter(problem, paths, target, belief, predicted, gone)
        _smooth(problem, paths, target, last, predicted)
        _measure(problem, paths, target, people[target], belief)
        reaches[target] = _CLOSE_ENOUGH * math.sqrt(model.motion.noise_variance)
        if model.motion.dimensions == 2:
            reaches[target] = max(reaches[target], _CLOSE_RADII * paths.sizes[0, target])
        for index in range(length):
            stamp, state = problem.frames[index].stamp, paths.states[index, target]
            if not belief.born or stamp < paths.spans[0, target]:
                chances[0, index, target] = 0.0
            elif index == last:
                imm.combine(state, belief.filtered, model.motion.dimensions)
            elif index > last:
                total = belief.visible + belief.hidden + belief.gone
                # Someone on their way out of view is given up as soon as they are missed.
                leaving = problem.contexts[target, length - 1].visibility == OUT_OF_VIEW
                chances[0, index, target] = 1 - (belief.gone if leaving else gone[index]) / total
                chances[1, index, target] = _closeness(belief, stamp, reaches[target], model)
                imm.combine(state, belief.predicted, model.motion.dimensions)
    return paths, chances, reaches


@inner_kernel
def _filter(
    problem: AssociationProblem,
    paths: Trajectories,
    target: int,
    belief: Record,
    predicted: np.ndarray,
    gone: np.ndarray,
) -> int:
    """Run forward, and return the index of the last frame with a detection, or -1."""
    model, states, last = problem.model, paths.states, -1
    diffusion = _SMOOTHING * model.motion.agile_diffusion
    for index in range(len(problem.frames)):
        frame, member = problem.frames[index], problem.chains[target, index]
        state, born = states[index, target], belief.born
        if born and index == 0:
            gap = frame.stamp - belief.seen
            motion.predict(belief.predicted, belief.filtered, gap, model.motion)
            imm.combine(state, belief.predicted, model.motion.dimensions)
        elif born:
            states[index, target] = states[index - 1, target]
            motion.predict_mode(state, frame.elapsed, diffusion, 0.0)
        predicted[index] = states[index, target]
        if member < 0:
            likelihood.miss_at(belief, frame, problem.contexts[target, index], model)
            gone[index] = belief.gone
            continue
        detection, last = problem.detections[frame.begin + member], index
        paths.sources[index, target] = detection.source
        likelihood.observe(belief, frame, detection, model)
        if born:
            kalman.correct(state, detection, model.motion.noise_variance)
        else:
            imm.combine(state, belief.filtered, model.motion.dimensions)
    return last


@inner_kernel
def _smooth(
    problem: AssociationProblem, paths: Trajectories, target: int, last: int, predicted: np.ndarray
) -> None:
    for index in range(last - 1, -1, -1):
        state, later = paths.states[index, target], paths.states[index + 1, target]
        if state.covariance[0, 0] > 0:
            transition = (1.0, problem.frames[index + 1].elapsed), (0.0, 1.0)
            kalman.smooth(state, predicted[index + 1], later, transition)


@inner_kernel
def _measure(
    problem: AssociationProblem, paths: Trajectories, target: int, person: Record, belief: Record
) -> None:
    """Fill in the target's size, and the stamps and places of its first and last detections."""
    frames, chain, born = problem.frames, problem.chains[target], problem.priors[target].born
    count = 4.0 if born else 0.0
    radius, height = person.radius * count, person.height * count
    paths.spans[0, target], paths.spans[1, target] = person.first_seen, belief.seen
    paths.ends[0, target] = person.first_position
    last = kalman.position(belief.filtered.modes[AGILE])
    paths.ends[1, target] = complex(last.x, last.y)
    for index in range(len(frames)):
        if chain[index] >= 0:
            detection = problem.detections[frames[index].begin + chain[index]]
            radius, height, count = radius + detection.radius, height + detection.height, count + 1
            if not born:
                born, paths.spans[0, target] = True, frames[index].stamp
                paths.ends[0, target] = complex(detection.x, detection.y)
    paths.sizes[0, target], paths.sizes[1, target] = radius / count, height / count


@kernel
def _show(
    problem: AssociationProblem, people: np.ndarray, shown: np.ndarray, placed: np.ndarray
) -> None:
    """Report the targets that are probably people, in the frames where they are `placed`."""
    frames, evidence = problem.frames, np.empty(len(problem.frames))
    for target in range(len(people)):
        chain, running = problem.chains[target], max(people[target].evidence, _MIN_EVIDENCE)
        for index in range(len(frames)):
            evidence[index] = running = _with_score(problem, chain, index, running)
        running = 0.0
        for index in range(len(frames) - 1, -1, -1):
            if chain[index] >= 0:
                shown[index, target] = evidence[index] + running >= 0
            elif problem.contexts[target, index].visibility != OUT_OF_VIEW:
                is_sure = evidence[index] + running >= _UNSEEN_EVIDENCE
                shown[index, target] = placed[index, target] and is_sure
            running = _with_score(problem, chain, index, running)


@inner_kernel
def _with_score(problem: AssociationProblem, chain: np.ndarray, index: int, total: float) -> float:
    if chain[index] < 0:
        return total
    frame = problem.frames[index]
    detection = problem.detections[frame.begin + chain[index]]
    return max(add_evidence(total, detection.evidence, frame.elapsed), _MIN_EVIDENCE)


@inner_kernel
def _closeness(belief: Record, stamp: float, reach: float, model: EnergyModel) -> float:
    predicted, far = belief.predicted, 0.0
    motion.predict(predicted, belief.filtered, stamp - belief.seen, model.motion)
    for mode in range(len(predicted.modes)):
        variance = predicted.modes[mode].covariance[0, 0]
        far += predicted.weights[mode] * math.exp(-reach * reach / (2 * variance))
    return 1 - far


def expected_positions(paths: Trajectories, index: int, elapsed: float) -> np.ndarray:
    """(M, 3): where the targets would be `elapsed` seconds after frame `index`."""
    means = paths.states["means"][index]
    return means[:, POSITION] + elapsed * means[:, VELOCITY]
