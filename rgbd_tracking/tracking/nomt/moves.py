"""Hypotheses for the likelihood energy: each target's present chain, and edits of it.

An edit takes in a free detection or tracklet, which may bridge a gap; drops a detection; swaps one
detection or a whole tail with a neighbour; or splits off a tail as a new target. An edit is offered
if, with the reply that it forces on the neighbour, it comes within `SLACK` of paying for itself.
The CRF then picks the best combination. As the window is solved again at every frame, edits
accumulate.
"""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.gating import MAX_GATED, gate
from rgbd_tracking.tracking.nomt.growth import gate_ahead
from rgbd_tracking.tracking.nomt.hypotheses import Hypotheses, offer
from rgbd_tracking.tracking.nomt.likelihood import (
    APPEARANCE_PERIOD,
    BELIEF,
    Scene,
    follow,
    mismatch,
    observe,
)

SLACK = 1.5
_FIRST_STEP_SLACK = 7.0
"""An edit is followed to the end only if its first detection comes this close to paying."""
_RELUCTANCE = 0.3
"""Added to every edit, so that near ties do not flicker."""
_MAX_PREPEND_SECONDS = 0.6


class Trace(NamedTuple):
    """The present chains, followed. Index [m, f] is target m just before frame f."""

    beliefs: np.ndarray
    onward: np.ndarray
    """The energy just after the next detection, or the total if there is none."""
    doubts: np.ndarray
    """The appearance cost still to come, which an edit might save."""
    totals: np.ndarray
    work: np.ndarray
    """Scratch: one belief."""
    edits: np.ndarray
    """Scratch: two chains."""


@kernel
def trace_chains(scene: Scene, hypotheses: Hypotheses) -> Trace:
    """Follow each present chain, and make it its target's hypothesis 0."""
    count, length = scene.chains.shape
    beliefs, work = np.empty((count, length), BELIEF), np.empty(1, BELIEF)
    onward, doubts = np.empty((count, length + 1)), np.zeros((count, length + 1))
    totals = np.empty(count)
    for target in range(count):
        chain, work[0] = scene.chains[target], scene.anchors[target]
        for index in range(length):
            beliefs[target, index] = work[0]
            onward[target, index] = follow(scene, target, work[0], chain, index, index + 1)
            hypotheses.chains[target, 0, index] = chain[index]
        totals[target] = onward[target, length] = onward[target, length - 1]
        hypotheses.energies[target, 0] = totals[target]
        for index in range(length - 1, -1, -1):
            frame, doubts[target, index] = scene.frames[index], doubts[target, index + 1]
            if chain[index] < 0:
                onward[target, index] = onward[target, index + 1]
            elif scene.signatures.shape[1]:
                weight = min(frame.elapsed / APPEARANCE_PERIOD, 1.0)
                doubts[target, index] += weight * mismatch(
                    scene, target, frame.begin + chain[index]
                )
    return Trace(beliefs, onward, doubts, totals, work, np.empty((2, length), np.int32))


@kernel
def propose_extensions(scene: Scene, trace: Trace, hypotheses: Hypotheses, index: int) -> None:
    """Offer each target the detections of frame `index`, which no chain holds yet."""
    frame, found, edit = scene.frames[index], np.empty(MAX_GATED, np.int64), trace.edits[0]
    for target in range(len(scene.chains)):
        belief = trace.beliefs[target, index]
        if belief.born and scene.chains[target, index] < 0:
            _join(edit, scene.chains[target], scene.chains[target], 0)
            for slot in range(gate_ahead(belief, frame, scene.detections, scene.model, found)):
                edit[index] = found[slot] - frame.begin
                change = _change(scene, trace, target, edit, index)
                if change < 0:
                    offer(hypotheses, target, edit, trace.totals[target] + change, change)


@kernel
def propose_edits(
    scene: Scene, trace: Trace, hypotheses: Hypotheses, owners: np.ndarray, tracklets: np.ndarray
) -> None:
    """Offer edits anywhere in the window. Target m's split-off tail is variable M + m."""
    frames, detections, model = scene.frames, scene.detections, scene.model
    found, tracklet_of = np.empty(MAX_GATED, np.int64), np.full(len(detections), -1)
    for tracklet in range(len(tracklets) - 1, -1, -1):
        for index in range(len(frames)):
            if tracklets[tracklet, index] >= 0:
                tracklet_of[frames[index].begin + tracklets[tracklet, index]] = tracklet
    work, beliefs, onward, doubts = trace.work, trace.beliefs, trace.onward, trace.doubts
    for target in range(len(scene.chains)):
        chain = scene.chains[target]
        for index in range(len(frames)):
            frame, belief = frames[index], beliefs[target, index]
            if not belief.born:
                if chain[index] >= 0:
                    _edit_birth(scene, trace, hypotheses, owners, target, index, found)
                continue
            if chain[index] >= 0:
                step = onward[target, index] - belief.energy
                if (
                    step + detections[frame.begin + chain[index]].evidence
                    > -2.5 - doubts[target, index]
                    or step > -2.0
                ):
                    _drop_or_split(scene, trace, hypotheses, target, index)
            for slot in range(gate_ahead(belief, frame, detections, model, found)):
                detection = found[slot]
                if owners[detection] == target:
                    continue
                work[0] = beliefs[target, index]
                observe(work[0], frame, detections[detection], model)
                loss = work[0].energy - onward[target, index] - doubts[target, index]
                member, rival = detection - frame.begin, owners[detection]
                if rival >= 0:
                    if loss < 2 * _FIRST_STEP_SLACK:
                        _swap(scene, trace, hypotheses, target, rival, index, loss)
                elif work[0].energy - belief.energy < 2.0 or loss < _FIRST_STEP_SLACK:
                    _take(
                        scene,
                        trace,
                        hypotheses,
                        target,
                        index,
                        member,
                        tracklets,
                        tracklet_of[detection],
                    )


@inner_kernel
def _take(
    scene: Scene,
    trace: Trace,
    hypotheses: Hypotheses,
    target: int,
    index: int,
    member: int,
    tracklets: np.ndarray,
    tracklet: int,
) -> None:
    """Take a free detection, alone and with the rest of its tracklet."""
    edit, chain = trace.edits[0], scene.chains[target]
    _join(edit, chain, chain, 0)
    edit[index] = member
    _consider(scene, trace, hypotheses, target, edit, index)
    longer = False
    for later in range(index + 1, len(edit)):
        if tracklet >= 0 and tracklets[tracklet, later] >= 0:
            edit[later], longer = tracklets[tracklet, later], True
    if longer:
        _consider(scene, trace, hypotheses, target, edit, index)


@inner_kernel
def _swap(
    scene: Scene,
    trace: Trace,
    hypotheses: Hypotheses,
    target: int,
    rival: int,
    index: int,
    loss: float,
) -> None:
    """Take the rival's detection in frame `index`, alone or with its tail, for our own or none."""
    ours, theirs = scene.chains[target], scene.chains[rival]
    edit, reply, length = trace.edits[0], trace.edits[1], len(ours)
    for kind in range(3):
        _join(edit, ours, theirs if kind < 2 else ours, index)
        _join(reply, theirs, ours if kind < 2 else theirs, index)
        edit[index], reply[index] = theirs[index], ours[index]
        first = index
        while first < length and (reply[first] < 0 or kind == 1):
            reply[first] = -1
            first += 1
        trace.work[0] = trace.beliefs[rival, index]
        stop = min(first + 1, length)
        step = follow(scene, rival, trace.work[0], reply, index, stop)
        if (
            loss + step - trace.onward[rival, index] - trace.doubts[rival, index]
            > _FIRST_STEP_SLACK
        ):
            continue
        answer = _change(scene, trace, rival, reply, index)
        change = _change(scene, trace, target, edit, index)
        if change + answer < SLACK:
            rank = change + answer
            offer(hypotheses, target, edit, trace.totals[target] + change + _RELUCTANCE, rank)
            offer(hypotheses, rival, reply, trace.totals[rival] + answer + _RELUCTANCE, rank)


@inner_kernel
def _drop_or_split(
    scene: Scene, trace: Trace, hypotheses: Hypotheses, target: int, index: int
) -> None:
    """At a weak link: skip its detection, end before it, or give the tail to a new target."""
    chain, head, tail = scene.chains[target], trace.edits[0], trace.edits[1]
    _join(head, chain, chain, 0)
    head[index] = -1
    _consider(scene, trace, hypotheses, target, head, index)
    head[index:] = -1
    tail[:index] = -1
    _join(tail, tail, chain, index)
    change = _change(scene, trace, target, head, index)
    trace.work[0].born, trace.work[0].energy = False, 0.0
    birth = follow(scene, target, trace.work[0], tail, index, len(tail))
    rank = change + min(birth, 0.0)
    if rank < SLACK:
        offer(hypotheses, target, head, trace.totals[target] + change + _RELUCTANCE, rank)
        if birth < 0:
            offer(hypotheses, len(scene.chains) + target, tail, birth + _RELUCTANCE, rank)


@inner_kernel
def _edit_birth(
    scene: Scene,
    trace: Trace,
    hypotheses: Hypotheses,
    owners: np.ndarray,
    target: int,
    first: int,
    found: np.ndarray,
) -> None:
    """Let a target that is born in frame `first` be born earlier, later or not at all."""
    frames, model = scene.frames, scene.model
    chain, edit = scene.chains[target], trace.edits[0]
    edit[:] = -1
    offer(hypotheses, target, edit, 0.0, -np.inf)
    _join(edit, edit, chain, first + 1)
    _consider(scene, trace, hypotheses, target, edit, first)
    edit[first] = chain[first]
    centre = scene.detections[frames[first].begin + chain[first]]
    for index in range(first - 1, -1, -1):
        frame, gap = frames[index], frames[first].stamp - frames[index].stamp
        if gap > _MAX_PREPEND_SECONDS and index < first - 1:
            break
        reach = model.max_speed * gap / 2 + 4 * math.sqrt(model.motion.noise_variance)
        dimensions = model.motion.dimensions
        for slot in range(
            gate(scene.detections, frame.begin, frame.end, centre, reach, dimensions, found)
        ):
            if owners[found[slot]] < 0:
                edit[index] = found[slot] - frame.begin
                _consider(scene, trace, hypotheses, target, edit, index)
        edit[index] = -1


@inner_kernel
def _consider(
    scene: Scene, trace: Trace, hypotheses: Hypotheses, target: int, edit: np.ndarray, index: int
) -> None:
    change = _change(scene, trace, target, edit, index)
    if change < SLACK:
        offer(hypotheses, target, edit, trace.totals[target] + change + _RELUCTANCE, change)


@inner_kernel
def _change(scene: Scene, trace: Trace, target: int, edit: np.ndarray, index: int) -> float:
    """What the target's energy gains by a chain that differs from its own from `index` on."""
    trace.work[0] = trace.beliefs[target, index]
    return follow(scene, target, trace.work[0], edit, index, len(edit)) - trace.totals[target]


@inner_kernel
def _join(result: np.ndarray, head: np.ndarray, tail: np.ndarray, cut: int) -> None:
    for index in range(len(result)):
        result[index] = head[index] if index < cut else tail[index]
