"""The present chains, followed frame by frame, so that an edit is costed from where it begins."""

from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.nomt.hypotheses import Hypotheses
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    AssociationProblem,
    follow,
    mismatch,
    total_energy,
)


class Trace(NamedTuple):
    """Index [m, f] is target m just before frame f. The last column is after the last frame."""

    beliefs: np.ndarray
    onward: np.ndarray
    """The energy just after the next detection, or the total if there is none."""
    doubts: np.ndarray
    """The appearance cost still to come, which an edit might save."""
    work: np.ndarray
    """Scratch: two beliefs."""
    edits: np.ndarray
    """Scratch: two chains."""


def empty_trace(scene: AssociationProblem) -> Trace:
    """A trace that knows only how the targets enter the window."""
    count, length = scene.chains.shape
    shape = count, length + 1
    beliefs, work = np.empty(shape, BELIEF), np.empty(2, BELIEF)
    return Trace(beliefs, np.empty(shape), np.zeros(shape), work, np.empty((2, length), np.int32))


@kernel
def retrace(scene: AssociationProblem, trace: Trace, hypotheses: Hypotheses, start: int) -> None:
    """Follow each chain anew from frame `start`, and make it its target's hypothesis 0."""
    count, length = scene.chains.shape
    beliefs, onward, doubts = trace.beliefs, trace.onward, trace.doubts
    for target in range(count):
        chain, beliefs[target, 0] = scene.chains[target], scene.anchors[target]
        for index in range(start, length):
            beliefs[target, index + 1] = beliefs[target, index]
            follow(scene, target, beliefs[target, index + 1], chain, index, index + 1)
        onward[target, length] = total_energy(beliefs[target, length])
        hypotheses.energies[target, 0] = onward[target, length]
        for index in range(length - 1, -1, -1):
            frame, member = scene.frames[index], chain[index]
            hypotheses.chains[target, 0, index] = member
            onward[target, index] = onward[target, index + 1]
            doubts[target, index] = doubts[target, index + 1]
            if member >= 0:
                onward[target, index] = beliefs[target, index + 1].energy
                doubts[target, index] += mismatch(scene, target, frame, frame.begin + member)


@inner_kernel
def begin_edit(
    scene: AssociationProblem, trace: Trace, slot: int, target: int, index: int, stop: int
) -> float:
    """Follow `trace.edits[slot]` from `index` to `stop`. Returns what it has cost the target."""
    trace.work[slot] = trace.beliefs[target, index]
    return resume_edit(scene, trace, slot, target, index, stop)


@inner_kernel
def resume_edit(
    scene: AssociationProblem, trace: Trace, slot: int, target: int, index: int, stop: int
) -> float:
    """Like `begin_edit`, for an edit that has been followed as far as `index`."""
    energy = follow(scene, target, trace.work[slot], trace.edits[slot], index, stop)
    return energy - total_energy(trace.beliefs[target, stop])


@inner_kernel
def after_detections(chain: np.ndarray, index: int, count: int) -> int:
    """The frame that follows the `count` next detections from `index` on, or the chain's length."""
    while index < len(chain) and count:
        count -= chain[index] >= 0
        index += 1
    return index
