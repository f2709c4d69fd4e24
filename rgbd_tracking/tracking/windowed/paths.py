"""From chains to paths: smoothing, filling gaps, and deciding who is reported."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.merging.visibility import OUT_OF_VIEW
from rgbd_tracking.tracking import imm, motion
from rgbd_tracking.tracking.motion import STATE, Record
from rgbd_tracking.tracking.windowed import likelihood
from rgbd_tracking.tracking.windowed.likelihood import BELIEF, Model, Scene
from rgbd_tracking.tracking.windowed.targets import add_evidence

_CLOSE_ENOUGH = 6.0
"""An unseen target is reported while it is probably within this many `position_noise`."""
_SMOOTHING = 0.2
"""The smoother's diffusion, as a share of the agile mode's."""
_SURE = 2.5
"""The log odds of being a person that a target needs to be reported while unseen."""
_MIN_CONFIDENCE = 0.45


class Paths(NamedTuple):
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


@kernel
def draw_paths(scene: Scene, people: np.ndarray) -> Paths:
    """Estimate every target's state in every frame of the window."""
    count, length = scene.chains.shape
    paths = Paths(
        np.zeros((length, count), STATE),
        np.zeros((length, count), np.bool_),
        np.full((length, count), -1),
        np.zeros((2, count)),
        np.zeros((2, count)),
    )
    beliefs, predicted = np.empty(1, BELIEF), np.empty(length, STATE)
    evidence = np.empty(length)
    for target in range(count):
        beliefs[0] = scene.anchors[target]
        last = _filter(scene, paths, target, beliefs[0], predicted)
        _smooth(scene, paths, target, last, predicted)
        _show(scene, paths, target, people[target], beliefs[0], last, evidence)
    return paths


@inner_kernel
def _filter(scene: Scene, paths: Paths, target: int, belief: Record, predicted: np.ndarray) -> int:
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
            likelihood.miss(belief, frame, scene.sight[target, index], model)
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
def _smooth(scene: Scene, paths: Paths, target: int, last: int, predicted: np.ndarray) -> None:
    for index in range(last - 1, -1, -1):
        state, later = paths.states[index, target], paths.states[index + 1, target]
        if state.position_variance > 0:
            motion.smooth(state, predicted[index + 1], later, scene.frames[index + 1].elapsed)


@inner_kernel
def _show(
    scene: Scene,
    paths: Paths,
    target: int,
    person: Record,
    belief: Record,
    last: int,
    evidence: np.ndarray,
) -> None:
    """Report a target that is probably a person, and probably where we say. `belief` is for now."""
    frames, chain, model = scene.frames, scene.chains[target], scene.model
    born = scene.anchors[target].born
    running, looks = person.evidence, 4.0 if born else 0.0
    radius, height = person.radius * looks, person.height * looks
    paths.spans[0, target], paths.spans[1, target] = person.first_seen, belief.seen
    for index in range(len(frames)):
        frame, state = frames[index], paths.states[index, target]
        if chain[index] >= 0:
            detection = scene.detections[frame.begin + chain[index]]
            running = add_evidence(running, detection.evidence, frame.elapsed)
            radius, height, looks = radius + detection.radius, height + detection.height, looks + 1
            if not born:
                born, paths.spans[0, target] = True, frame.stamp
        evidence[index] = running
        shown = born and (chain[index] >= 0 or scene.sight[target, index] != OUT_OF_VIEW)
        if born and index > last:
            shown &= _confidence(belief, frame.stamp, model) > _MIN_CONFIDENCE
            imm.combine(state, belief.ahead, model.motion)
        elif index == last:
            imm.combine(state, belief.modes, model.motion)
        paths.shown[index, target] = shown
    paths.sizes[0, target], paths.sizes[1, target] = radius / looks, height / looks
    running = 0.0
    for index in range(len(frames) - 1, -1, -1):
        paths.shown[index, target] &= evidence[index] + running >= _SURE * (chain[index] < 0)
        if chain[index] >= 0:
            detection = scene.detections[frames[index].begin + chain[index]]
            running = add_evidence(running, detection.evidence, frames[index].elapsed)


@inner_kernel
def _confidence(belief: Record, stamp: float, model: Model) -> float:
    """The probability that an unseen target is still present, and close to its prediction."""
    ahead = belief.ahead
    imm.predict(ahead, belief.modes, stamp - belief.seen, model.motion)
    reach = _CLOSE_ENOUGH**2 * model.motion.noise_variance / 2
    far = (1 - ahead.agility) * math.exp(-reach / ahead.steady.position_variance)
    far += ahead.agility * math.exp(-reach / ahead.agile.position_variance)
    present = belief.visible + belief.hidden
    return (1 - far) * present / (present + belief.gone)


def expected_places(paths: Paths, index: int, elapsed: float) -> np.ndarray:
    """(M, 3): where the targets would be `elapsed` seconds after frame `index`."""
    states = paths.states[index].view(np.float64).reshape(-1, STATE.itemsize // 8)
    return states[:, :3] + elapsed * states[:, 3:6]
