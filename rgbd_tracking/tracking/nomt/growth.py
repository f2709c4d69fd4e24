"""Tracklets for the likelihood energy, grown from the detections that no target holds."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.gating import MAX_GATED
from rgbd_tracking.tracking.windowed.candidates import gate_ahead
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    AssociationProblem,
    miss,
    observe,
    total_energy,
)

_MAX_TRACKLET_GAP = 0.6
_MAX_TRACKLET_MISSES = 5


@kernel
def grow_tracklets(
    problem: AssociationProblem, owners: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """From each free detection, the (T, F) chain of likeliest free successors, and its energy."""
    frames, detections, model = problem.frames, problem.detections, problem.model
    free = 0
    for owner in owners:
        free += owner < 0
    tracklets, energies = np.full((free, len(frames)), -1, np.int32), np.empty(free)
    beliefs, found = np.zeros(4, BELIEF), np.empty(MAX_GATED, np.int64)
    belief, trial = beliefs[0], beliefs[1]
    # Seeds deep inside an earlier tracklet would only repeat it.
    depths, count = np.zeros(len(detections), np.int64), 0
    for first in range(len(frames)):
        for seed in range(frames[first].begin, frames[first].end):
            if owners[seed] >= 0 or depths[seed] > 2:
                continue
            belief.born, belief.energy = False, 0.0
            observe(belief, frames[first], detections[seed], model)
            tracklets[count, first] = seed - frames[first].begin
            last, length = first, 1
            for index in range(first + 1, len(frames)):
                frame = frames[index]
                gap = frame.stamp - belief.seen
                too_long = index > last + 1 and gap > _MAX_TRACKLET_GAP
                if too_long or index > last + _MAX_TRACKLET_MISSES:
                    miss(belief, frame, model)
                    continue
                best, lowest = -1, belief.energy + 2.0
                for slot in range(gate_ahead(belief, frame, detections, model, found)):
                    if owners[found[slot]] < 0:
                        beliefs[1] = beliefs[0]
                        observe(trial, frame, detections[found[slot]], model)
                        if trial.energy < lowest:
                            best, lowest, beliefs[2] = found[slot], trial.energy, beliefs[1]
                if best < 0:
                    miss(belief, frame, model)
                else:
                    beliefs[0], tracklets[count, index] = beliefs[2], best - frame.begin
                    depths[best] = max(depths[best], length)
                    last, length = index, length + 1
            energies[count] = total_energy(belief)
            count += 1
    return tracklets[:count], energies[:count]
