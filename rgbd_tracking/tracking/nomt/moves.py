"""Hypotheses for the likelihood energy: each target's present chain, and edits of it.

An edit takes in a free detection or tracklet, which may bridge a gap; drops a detection; swaps one
detection or a whole tail with a neighbour; or splits off a tail as a new target. An edit is offered
if it raises the energy by less than `_SLACK`, counting the change that it forces on the neighbour.
The CRF then picks the best combination. As the window is solved again at every frame, edits
accumulate.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.gating import MAX_GATED, gate
from rgbd_tracking.tracking.nomt.hypotheses import offer
from rgbd_tracking.tracking.nomt.search import Search, after_detections, begin_edit, resume_edit
from rgbd_tracking.tracking.windowed.candidates import gate_ahead
from rgbd_tracking.tracking.windowed.likelihood import follow, step_energy, total_energy

_SLACK = 1.5
_FIRST_STEP_SLACK = 7.0
"""An edit is abandoned if its first detection raises the energy by more than this."""
_SETTLED_SLACK = 4.0
"""It is also abandoned if it costs this much `_SETTLING` detections after its last change."""
_SETTLING = 3
_WEAK_STEP = -2.0
"""A detection whose energy is above this is a weak link, which an edit may drop."""
_POSSIBLE_STEP = 2.0
"""A free detection that costs less than this is tried, whatever the chain has instead."""
_EDIT_PENALTY = 0.3
"""Added to every edit, so that near ties do not flicker."""
_MAX_PREPEND_SECONDS = 0.6


@kernel
def propose_extensions(search: Search, index: int) -> None:
    """Offer each target the detections of frame `index`, which no chain holds yet."""
    problem = search.problem
    frame, found, edit = problem.frames[index], np.empty(MAX_GATED, np.int64), search.edits[0]
    for target in range(len(problem.chains)):
        belief = search.beliefs[target, index]
        if belief.born and problem.chains[target, index] < 0:
            _join(edit, problem.chains[target], problem.chains[target], index)
            for slot in range(gate_ahead(belief, frame, problem.detections, problem.model, found)):
                edit[index] = found[slot] - frame.begin
                change = begin_edit(search, 0, target, index, len(edit))
                if change < 0:
                    energy = search.onward[target, -1] + change
                    offer(search.hypotheses, target, edit, energy, change)


@kernel
def propose_edits(search: Search, owners: np.ndarray, tracklets: np.ndarray) -> None:
    """Offer edits anywhere in the window. Target m's split-off tail is variable M + m."""
    problem = search.problem
    frames, detections, model = problem.frames, problem.detections, problem.model
    found, tracklet_of = np.empty(MAX_GATED, np.int64), np.full(len(detections), -1)
    for tracklet in range(len(tracklets) - 1, -1, -1):
        for index in range(len(frames)):
            if tracklets[tracklet, index] >= 0:
                tracklet_of[frames[index].begin + tracklets[tracklet, index]] = tracklet
    for target in range(len(problem.chains)):
        for index in range(len(frames)):
            frame, belief = frames[index], search.beliefs[target, index]
            if problem.chains[target, index] >= 0:
                if belief.born:
                    _drop_or_split(search, target, index)
                else:
                    _edit_birth(search, owners, target, index, found)
            if not belief.born:
                continue
            for slot in range(gate_ahead(belief, frame, detections, model, found)):
                row, rival = found[slot], owners[found[slot]]
                if rival == target:
                    continue
                step = step_energy(belief, frame, detections[row], model)
                loss = belief.energy + step - search.onward[target, index]
                loss -= search.mismatches[target, index]
                if rival >= 0:
                    if loss < 2 * _FIRST_STEP_SLACK:
                        _swap(search, target, rival, index, loss)
                elif step < _POSSIBLE_STEP or loss < _FIRST_STEP_SLACK:
                    _take(search, target, index, row, tracklets, tracklet_of[row])


@inner_kernel
def _take(
    search: Search, target: int, index: int, row: int, tracklets: np.ndarray, tracklet: int
) -> None:
    """Take a free detection, alone and with the rest of its tracklet."""
    edit, chain = search.edits[0], search.problem.chains[target]
    _join(edit, chain, chain, index)
    edit[index], last = row - search.problem.frames[index].begin, index
    _consider(search, target, index, last)
    for later in range(index + 1, len(edit)):
        if tracklet >= 0 and tracklets[tracklet, later] >= 0:
            edit[later], last = tracklets[tracklet, later], later
    if last > index:
        _consider(search, target, index, last)


@inner_kernel
def _swap(search: Search, target: int, rival: int, index: int, loss: float) -> None:
    """Take the rival's tail from `index` on, for ours or for none; or swap just that frame."""
    ours, theirs = search.problem.chains[target], search.problem.chains[rival]
    edit, reply = search.edits[0], search.edits[1]
    saving = search.mismatches[target, index] + search.mismatches[rival, index]
    for kind in range(3):
        _join(edit, ours, theirs if kind < 2 else ours, index)
        _join(reply, theirs, ours if kind < 2 else theirs, index)
        edit[index], reply[index] = theirs[index], ours[index]
        if kind == 1:
            reply[index:] = -1
        answered = after_detections(reply, index, 1)
        begin_edit(search, 1, rival, index, answered)
        step = total_energy(search.work[1]) - search.onward[rival, index]
        if loss + step - search.mismatches[rival, index] > _FIRST_STEP_SLACK:
            continue
        settled = max(
            after_detections(edit, answered, _SETTLING),
            after_detections(reply, answered, _SETTLING) if kind != 1 else answered,
        )
        rank = begin_edit(search, 0, target, index, settled)
        rank += resume_edit(search, 1, rival, answered, settled)
        if rank - saving > _SETTLED_SLACK:
            continue
        change = resume_edit(search, 0, target, settled, len(edit))
        answer = resume_edit(search, 1, rival, settled, len(edit))
        if change + answer < _SLACK:
            _offer_edit(search, 0, target, change, change + answer)
            _offer_edit(search, 1, rival, answer, change + answer)


@inner_kernel
def _drop_or_split(search: Search, target: int, index: int) -> None:
    """At a weak link: skip its detection, end before it, or give the tail to a new target."""
    problem = search.problem
    chain, head, tail = problem.chains[target], search.edits[0], search.edits[1]
    before = search.beliefs[target, index].energy
    step = search.onward[target, index] - before
    evidence = problem.detections[problem.frames[index].begin + chain[index]].evidence
    may_split = step + evidence + search.mismatches[target, index] > _WEAK_STEP
    if step > _WEAK_STEP:
        _join(head, chain, chain, index)
        head[index] = -1
        _consider(search, target, index, index)
    if not (may_split or search.onward[target, -1] - before > -_SLACK):
        return
    tail[:] = -1
    _join(head, chain, tail, index)
    _join(tail, tail, chain, index)
    change = begin_edit(search, 0, target, index, len(head))
    search.work[1].born, search.work[1].energy = False, 0.0
    birth = follow(problem, target, search.work[1], tail, index, len(tail))
    rank = change + min(birth, 0.0)
    if rank < _SLACK:
        _offer_edit(search, 0, target, change, rank)
        if birth < 0:
            variable = len(problem.chains) + target
            offer(search.hypotheses, variable, tail, birth + _EDIT_PENALTY, rank)


@inner_kernel
def _edit_birth(
    search: Search, owners: np.ndarray, target: int, first: int, found: np.ndarray
) -> None:
    """Let a target that is born in frame `first` be born earlier, later or not at all."""
    problem = search.problem
    frames, detections, model = problem.frames, problem.detections, problem.model
    chain, edit = problem.chains[target], search.edits[0]
    edit[:] = -1
    offer(search.hypotheses, target, edit, 0.0, -np.inf)
    _join(edit, edit, chain, first + 1)
    _consider(search, target, first, first)
    edit[first] = chain[first]
    centre, dimensions = detections[frames[first].begin + chain[first]], model.motion.dimensions
    for index in range(first - 1, -1, -1):
        frame, gap = frames[index], frames[first].stamp - frames[index].stamp
        if gap > _MAX_PREPEND_SECONDS and index < first - 1:
            break
        reach = model.max_speed * gap / 2 + 4 * math.sqrt(model.motion.noise_variance)
        for slot in range(gate(detections, frame, centre, reach, dimensions, found)):
            if owners[found[slot]] < 0:
                edit[index] = found[slot] - frame.begin
                _consider(search, target, index, index)
        edit[index] = -1


@inner_kernel
def _consider(search: Search, target: int, first: int, last: int) -> None:
    """Offer `search.edits[0]`, which differs in the frames `first` to `last`, unless too costly."""
    edit = search.edits[0]
    settled = after_detections(edit, last + 1, _SETTLING)
    if begin_edit(search, 0, target, first, settled) < _SETTLED_SLACK:
        change = resume_edit(search, 0, target, settled, len(edit))
        if change < _SLACK:
            _offer_edit(search, 0, target, change, change)


@inner_kernel
def _offer_edit(search: Search, slot: int, target: int, change: float, rank: float) -> None:
    energy = search.onward[target, -1] + change + _EDIT_PENALTY
    offer(search.hypotheses, target, search.edits[slot], energy, rank)


@inner_kernel
def _join(result: np.ndarray, head: np.ndarray, tail: np.ndarray, cut: int) -> None:
    for index in range(len(result)):
        result[index] = head[index] if index < cut else tail[index]
