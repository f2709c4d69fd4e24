"""From chains to paths: smoothing, filling gaps, and deciding who is reported."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.geometry.visibility import OUT_OF_VIEW
from rgbd_tracking.tracking import imm, motion
from rgbd_tracking.tracking.motion import STATE, Record
from rgbd_tracking.tracking.walking.manners import MANNERS, PLAIN
from rgbd_tracking.tracking.windowed import likelihood
from rgbd_tracking.tracking.windowed.likelihood import BELIEF, AssociationProblem, EnergyModel
from rgbd_tracking.tracking.windowed.strides import redraw
from rgbd_tracking.tracking.windowed.targets import Targets, add_evidence

_CLOSE_ENOUGH, _CLOSE_RADII = 6.0, 1.6
"""A target's reach, in `position_noise`, or on a floor in its radii if that is more."""
_PRESENT, _CLOSE = 0.52, 0.3
"""An unseen target is reported while it has these chances of being present, and within reach."""
_SMOOTHING = 0.2
"""The smoother's diffusion, as a share of the agile mode's."""
_SURE = 2.5
"""The log odds of being a person that a target needs to be reported while unseen."""
_MOST_DOUBT = -4.0
"""Log odds. Scores are low at long range, which must not weigh on someone who has come near."""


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


def draw_paths(scene: AssociationProblem, targets: Targets, manner: int) -> Trajectories:
    """Estimate every target's state in every frame of the window, by this way of walking."""
    paths, chances, reaches = _estimate(scene, targets.people)
    presence, closeness = chances
    if manner != PLAIN:
        walkers = np.ascontiguousarray(targets.walkers[:, manner])
        redraw(scene, walkers, MANNERS[manner], paths.states, closeness, reaches)
    _show(scene, targets.people, paths.shown, (presence > _PRESENT) & (closeness > _CLOSE))
    return paths


@kernel
def _estimate(
    scene: AssociationProblem, people: np.ndarray
) -> tuple[Trajectories, np.ndarray, np.ndarray]:
    """By the plain model, with nobody yet shown.

    Also (2, F, M): the chances that a target is present, and that it is within its (M,) reach of
    where we say. Both are 1 up to its last detection, and presence is 0 before its first.
    """
    count, length = scene.chains.shape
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
    belief, gone, model = beliefs[0], np.empty(length), scene.model
    for target in range(count):
        beliefs[0] = scene.anchors[target]
        last = _filter(scene, paths, target, belief, predicted, gone)
        _smooth(scene, paths, target, last, predicted)
        _measure(scene, paths, target, people[target], belief)
        reaches[target] = _CLOSE_ENOUGH * math.sqrt(model.motion.noise_variance)
        if model.motion.dimensions == 2:
            reaches[target] = max(reaches[target], _CLOSE_RADII * paths.sizes[0, target])
        for index in range(length):
            stamp, state = scene.frames[index].stamp, paths.states[index, target]
            if not belief.born or stamp < paths.spans[0, target]:
                chances[0, index, target] = 0.0
            elif index == last:
                imm.combine(state, belief.modes, model.motion)
            elif index > last:
                total = belief.visible + belief.hidden + belief.gone
                # Someone on their way out of view is given up as soon as they are missed.
                leaving = scene.spots[target, length - 1].sight == OUT_OF_VIEW
                chances[0, index, target] = 1 - (belief.gone if leaving else gone[index]) / total
                chances[1, index, target] = _closeness(belief, stamp, reaches[target], model)
                imm.combine(state, belief.ahead, model.motion)
    return paths, chances, reaches


@inner_kernel
def _filter(
    scene: AssociationProblem,
    paths: Trajectories,
    target: int,
    belief: Record,
    predicted: np.ndarray,
    gone: np.ndarray,
) -> int:
    """Run forward, and return the index of the last frame with a detection, or -1."""
    model, states, last = scene.model, paths.states, -1
    diffusion = _SMOOTHING * model.motion.agile_diffusion
    for index in range(len(scene.frames)):
        frame, member = scene.frames[index], scene.chains[target, index]
        state, born = states[index, target], belief.born
        if born and index == 0:
            imm.predict(belief.ahead, belief.modes, frame.stamp - belief.seen, model.motion)
            imm.combine(state, belief.ahead, model.motion)
        elif born:
            states[index, target] = states[index - 1, target]
            motion.predict(state, frame.elapsed, diffusion, 0.0)
        predicted[index] = states[index, target]
        if member < 0:
            likelihood.miss_at(belief, frame, scene.spots[target, index], model)
            gone[index] = belief.gone
            continue
        detection, last = scene.detections[frame.begin + member], index
        paths.sources[index, target] = detection.source
        likelihood.observe(belief, frame, detection, model)
        if born:
            motion.correct(state, detection, model.motion.noise_variance)
        else:
            imm.combine(state, belief.modes, model.motion)
    return last


@inner_kernel
def _smooth(
    scene: AssociationProblem, paths: Trajectories, target: int, last: int, predicted: np.ndarray
) -> None:
    for index in range(last - 1, -1, -1):
        state, later = paths.states[index, target], paths.states[index + 1, target]
        if state.position_variance > 0:
            motion.smooth(state, predicted[index + 1], later, scene.frames[index + 1].elapsed)


@inner_kernel
def _measure(
    scene: AssociationProblem, paths: Trajectories, target: int, person: Record, belief: Record
) -> None:
    frames, chain, born = scene.frames, scene.chains[target], scene.anchors[target].born
    looks = 4.0 if born else 0.0
    radius, height = person.radius * looks, person.height * looks
    paths.spans[0, target], paths.spans[1, target] = person.first_seen, belief.seen
    paths.ends[0, target] = person.first_place
    paths.ends[1, target] = complex(belief.modes.agile.x, belief.modes.agile.y)
    for index in range(len(frames)):
        if chain[index] >= 0:
            detection = scene.detections[frames[index].begin + chain[index]]
            radius, height, looks = radius + detection.radius, height + detection.height, looks + 1
            if not born:
                born, paths.spans[0, target] = True, frames[index].stamp
                paths.ends[0, target] = complex(detection.x, detection.y)
    paths.sizes[0, target], paths.sizes[1, target] = radius / looks, height / looks


@kernel
def _show(
    scene: AssociationProblem, people: np.ndarray, shown: np.ndarray, placed: np.ndarray
) -> None:
    """Report the targets that are probably people, in the frames where they are `placed`."""
    frames, evidence = scene.frames, np.empty(len(scene.frames))
    for target in range(len(people)):
        chain, running = scene.chains[target], max(people[target].evidence, _MOST_DOUBT)
        for index in range(len(frames)):
            evidence[index] = running = _with_score(scene, chain, index, running)
        running = 0.0
        for index in range(len(frames) - 1, -1, -1):
            if chain[index] >= 0:
                shown[index, target] = evidence[index] + running >= 0
            elif scene.spots[target, index].sight != OUT_OF_VIEW:
                shown[index, target] = placed[index, target] and evidence[index] + running >= _SURE
            running = _with_score(scene, chain, index, running)


@inner_kernel
def _with_score(scene: AssociationProblem, chain: np.ndarray, index: int, evidence: float) -> float:
    if chain[index] < 0:
        return evidence
    frame = scene.frames[index]
    detection = scene.detections[frame.begin + chain[index]]
    return max(add_evidence(evidence, detection.evidence, frame.elapsed), _MOST_DOUBT)


@inner_kernel
def _closeness(belief: Record, stamp: float, reach: float, model: EnergyModel) -> float:
    ahead, limit = belief.ahead, reach * reach / 2
    imm.predict(ahead, belief.modes, stamp - belief.seen, model.motion)
    far = (1 - ahead.agility) * math.exp(-limit / ahead.steady.position_variance)
    return 1 - far - ahead.agility * math.exp(-limit / ahead.agile.position_variance)


def expected_places(paths: Trajectories, index: int, elapsed: float) -> np.ndarray:
    """(M, 3): where the targets would be `elapsed` seconds after frame `index`."""
    states = paths.states[index].view(np.float64).reshape(-1, STATE.itemsize // 8)
    return states[:, :3] + elapsed * states[:, 3:6]
