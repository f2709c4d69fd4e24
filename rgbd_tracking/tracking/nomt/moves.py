"""Hypotheses for the likelihood energy: each target's present chain, and edits of it.

An edit takes in a free detection or tracklet, which may bridge a gap; drops a detection; swaps one
detection or a whole tail with a neighbour; or splits off a tail as a new target. An edit is offered
if, with the reply that it forces on the neighbour, it comes within `_SLACK` of paying for itself.
The CRF then picks the best combination. As the window is solved again at every frame, edits
accumulate.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.gating import MAX_GATED, gate
from rgbd_tracking.tracking.nomt.hypotheses import Hypotheses, offer
from rgbd_tracking.tracking.nomt.trace import Trace, after_detections, begin_edit, resume_edit
from rgbd_tracking.tracking.windowed.candidates import gate_ahead
from rgbd_tracking.tracking.windowed.likelihood import (
    AssociationProblem,
    follow,
    step_energy,
    total_energy,
)

_SLACK = 1.5
_FIRST_STEP_SLACK = 7.0
"""An edit is followed further only if its first detection comes this close to paying."""
_SETTLED_SLACK = 4.0
"""And to the end only if it comes this close `_SETTLING` detections after its last change."""
_SETTLING = 3
_WEAK_STEP = -2.0
"""A detection that earns its target less than this may be better dropped."""
_POSSIBLE_STEP = 2.0
"""A free detection that costs less than this is tried, whatever the chain has instead."""
_RELUCTANCE = 0.3
"""Added to every edit, so that near ties do not flicker."""
_MAX_PREPEND_SECONDS = 0.6


@kernel
def propose_extensions(
    scene: AssociationProblem, trace: Trace, hypotheses: Hypotheses, index: int
) -> None:
    """Offer each target the detections of frame `index`, which no chain holds yet."""
    frame, found, edit = scene.frames[index], np.empty(MAX_GATED, np.int64), trace.edits[0]
    for target in range(len(scene.chains)):
        belief = trace.beliefs[target, index]
        if belief.born and scene.chains[target, index] < 0:
            _join(edit, scene.chains[target], scene.chains[target], index)
            for slot in range(gate_ahead(belief, frame, scene.detections, scene.model, found)):
                edit[index] = found[slot] - frame.begin
                change = begin_edit(scene, trace, 0, target, index, len(edit))
                if change < 0:
                    offer(hypotheses, target, edit, trace.onward[target, -1] + change, change)


@kernel
def propose_edits(
    scene: AssociationProblem,
    trace: Trace,
    hypotheses: Hypotheses,
    owners: np.ndarray,
    tracklets: np.ndarray,
) -> None:
    """Offer edits anywhere in the window. Target m's split-off tail is variable M + m."""
    frames, detections, model = scene.frames, scene.detections, scene.model
    found, tracklet_of = np.empty(MAX_GATED, np.int64), np.full(len(detections), -1)
    for tracklet in range(len(tracklets) - 1, -1, -1):
        for index in range(len(frames)):
            if tracklets[tracklet, index] >= 0:
                tracklet_of[frames[index].begin + tracklets[tracklet, index]] = tracklet
    for target in range(len(scene.chains)):
        for index in range(len(frames)):
            frame, belief = frames[index], trace.beliefs[target, index]
            if scene.chains[target, index] >= 0:
                if belief.born:
                    _drop_or_split(scene, trace, hypotheses, target, index)
                else:
                    _edit_birth(scene, trace, hypotheses, owners, target, index, found)
            if not belief.born:
                continue
            for slot in range(gate_ahead(belief, frame, detections, model, found)):
                row, rival = found[slot], owners[found[slot]]
                if rival == target:
                    continue
                step = step_energy(belief, frame, detections[row], model)
                loss = belief.energy + step - trace.onward[target, index]
                loss -= trace.doubts[target, index]
                if rival >= 0:
                    if loss < 2 * _FIRST_STEP_SLACK:
                        _swap(scene, trace, hypotheses, target, rival, index, loss)
                elif step < _POSSIBLE_STEP or loss < _FIRST_STEP_SLACK:
                    _take(scene, trace, hypotheses, target, index, row, tracklets, tracklet_of[row])


@inner_kernel
def _take(
    scene: AssociationProblem,
    trace: Trace,
    hypotheses: Hypotheses,
    target: int,
    index: int,
    row: int,
    tracklets: np.ndarray,
    tracklet: int,
) -> None:
    """Take a free detection, alone and with the rest of its tracklet."""
    edit, chain = trace.edits[0], scene.chains[target]
    _join(edit, chain, chain, index)
    edit[index], last = row - scene.frames[index].begin, index
    _consider(scene, trace, hypotheses, target, index, last)
    for later in range(index + 1, len(edit)):
        if tracklet >= 0 and tracklets[tracklet, later] >= 0:
            edit[later], last = tracklets[tracklet, later], later
    if last > index:
        _consider(scene, trace, hypotheses, target, index, last)


@inner_kernel
def _swap(
    scene: AssociationProblem,
    trace: Trace,
    hypotheses: Hypotheses,
    target: int,
    rival: int,
    index: int,
    loss: float,
) -> None:
    """Take the rival's tail from `index` on, for ours or for none; or exchange just that frame."""
    ours, theirs, length = scene.chains[target], scene.chains[rival], len(scene.frames)
    edit, reply = trace.edits[0], trace.edits[1]
    doubts = trace.doubts[target, index] + trace.doubts[rival, index]
    for kind in range(3):
        _join(edit, ours, theirs if kind < 2 else ours, index)
        _join(reply, theirs, ours if kind < 2 else theirs, index)
        edit[index], reply[index] = theirs[index], ours[index]
        if kind == 1:
            reply[index:] = -1
        answered = after_detections(reply, index, 1)
        begin_edit(scene, trace, 1, rival, index, answered)
        step = total_energy(trace.work[1]) - trace.onward[rival, index]
        if loss + step - trace.doubts[rival, index] > _FIRST_STEP_SLACK:
            continue
        settled = max(
            after_detections(edit, answered, _SETTLING),
            after_detections(reply, answered, _SETTLING) if kind != 1 else answered,
        )
        rank = begin_edit(scene, trace, 0, target, index, settled)
        rank += resume_edit(scene, trace, 1, rival, answered, settled)
        if rank - doubts > _SETTLED_SLACK:
            continue
        change = resume_edit(scene, trace, 0, target, settled, length)
        answer = resume_edit(scene, trace, 1, rival, settled, length)
        if change + answer < _SLACK:
            _offer_edit(trace, hypotheses, 0, target, change, change + answer)
            _offer_edit(trace, hypotheses, 1, rival, answer, change + answer)


@inner_kernel
def _drop_or_split(
    scene: AssociationProblem, trace: Trace, hypotheses: Hypotheses, target: int, index: int
) -> None:
    """At a weak link: skip its detection, end before it, or give the tail to a new target."""
    chain, head, tail = scene.chains[target], trace.edits[0], trace.edits[1]
    before = trace.beliefs[target, index].energy
    step = trace.onward[target, index] - before
    evidence = scene.detections[scene.frames[index].begin + chain[index]].evidence
    may_split = step + evidence + trace.doubts[target, index] > _WEAK_STEP
    if step > _WEAK_STEP:
        _join(head, chain, chain, index)
        head[index] = -1
        _consider(scene, trace, hypotheses, target, index, index)
    if not (may_split or trace.onward[target, -1] - before > -_SLACK):
        return
    tail[:] = -1
    _join(head, chain, tail, index)
    _join(tail, tail, chain, index)
    change = begin_edit(scene, trace, 0, target, index, len(head))
    trace.work[1].born, trace.work[1].energy = False, 0.0
    birth = follow(scene, target, trace.work[1], tail, index, len(tail))
    rank = change + min(birth, 0.0)
    if rank < _SLACK:
        _offer_edit(trace, hypotheses, 0, target, change, rank)
        if birth < 0:
            offer(hypotheses, len(scene.chains) + target, tail, birth + _RELUCTANCE, rank)


@inner_kernel
def _edit_birth(
    scene: AssociationProblem,
    trace: Trace,
    hypotheses: Hypotheses,
    owners: np.ndarray,
    target: int,
    first: int,
    found: np.ndarray,
) -> None:
    """Let a target that is born in frame `first` be born earlier, later or not at all."""
    frames, detections, model = scene.frames, scene.detections, scene.model
    chain, edit = scene.chains[target], trace.edits[0]
    edit[:] = -1
    offer(hypotheses, target, edit, 0.0, -np.inf)
    _join(edit, edit, chain, first + 1)
    _consider(scene, trace, hypotheses, target, first, first)
    edit[first] = chain[first]
    centre, dimensions = detections[frames[first].begin + chain[first]], model.motion.dimensions
    for index in range(first - 1, -1, -1):
        frame, gap = frames[index], frames[first].stamp - frames[index].stamp
        if gap > _MAX_PREPEND_SECONDS and index < first - 1:
            break
        reach = model.max_speed * gap / 2 + 4 * math.sqrt(model.motion.noise_variance)
        for slot in range(
            gate(detections, frame.begin, frame.end, centre, reach, dimensions, found)
        ):
            if owners[found[slot]] < 0:
                edit[index] = found[slot] - frame.begin
                _consider(scene, trace, hypotheses, target, index, index)
        edit[index] = -1


@inner_kernel
def _consider(
    scene: AssociationProblem,
    trace: Trace,
    hypotheses: Hypotheses,
    target: int,
    first: int,
    last: int,
) -> None:
    """Offer `trace.edits[0]`, which differs in the frames `first` to `last`, if it nearly pays."""
    edit = trace.edits[0]
    settled = after_detections(edit, last + 1, _SETTLING)
    if begin_edit(scene, trace, 0, target, first, settled) < _SETTLED_SLACK:
        change = resume_edit(scene, trace, 0, target, settled, len(edit))
        if change < _SLACK:
            _offer_edit(trace, hypotheses, 0, target, change, change)


@inner_kernel
def _offer_edit(
    trace: Trace, hypotheses: Hypotheses, slot: int, target: int, change: float, rank: float
) -> None:
    energy = trace.onward[target, -1] + change + _RELUCTANCE
    offer(hypotheses, target, trace.edits[slot], energy, rank)


@inner_kernel
def _join(result: np.ndarray, head: np.ndarray, tail: np.ndarray, cut: int) -> None:
    for index in range(len(result)):
        result[index] = head[index] if index < cut else tail[index]
