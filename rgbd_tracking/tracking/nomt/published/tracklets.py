"""Tracklets grown greedily by similarity (§2.2.2, Algorithm 2)."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.gating import MAX_GATED, gate, squared_distance
from rgbd_tracking.tracking.nomt.published.affinity import AffinityTables, affinity, reach
from rgbd_tracking.tracking.windowed.likelihood import EnergyModel


@kernel
def grow_tracklets(
    frames: np.ndarray,
    detections: np.ndarray,
    affinities: AffinityTables,
    model: EnergyModel,
    threshold: float,
) -> tuple[np.ndarray, np.ndarray]:
    """A (T, F) chain from each detection, and each chain's inner similarity (2.6).

    A chain keeps taking the detection most like any of its members, among those that are in a
    frame it lacks and within reach of all its members.
    """
    dimensions = model.motion.dimensions
    tracklets = np.full((len(detections), len(frames)), -1, np.int32)
    scores, found = np.zeros(len(detections)), np.empty(MAX_GATED, np.int64)
    candidates = np.empty((len(frames) * MAX_GATED, 2), np.int64)
    likeness = np.empty(len(candidates))
    for first in range(len(frames)):
        for seed in range(frames[first].begin, frames[first].end):
            count, centre = 0, detections[seed]
            for index in range(len(frames)):
                frame = frames[index]
                radius = reach(frame.stamp - centre.stamp, model)
                gated = gate(detections, frame, centre, radius, dimensions, found)
                for slot in range(gated):
                    candidates[count, 0], candidates[count, 1] = found[slot], index
                    likeness[count] = -np.inf
                    count += 1
            row, index = seed, first
            while row >= 0 and centre.score > 0:
                tracklets[seed, index] = row - frames[index].begin
                member, kept, best = detections[row], 0, -1
                for slot in range(count):
                    other = detections[candidates[slot, 0]]
                    radius = reach(other.stamp - member.stamp, model)
                    far = squared_distance(member, other, dimensions) > radius**2
                    if far or candidates[slot, 1] == index:
                        continue
                    candidates[kept, 0], candidates[kept, 1] = candidates[slot]
                    likeness[kept] = max(likeness[slot], affinity(affinities, member, other, model))
                    if likeness[kept] >= (threshold if best < 0 else likeness[best]):
                        best = kept
                    kept += 1
                count = kept
                row, index = (candidates[best, 0], candidates[best, 1]) if best >= 0 else (-1, 0)
            scores[seed] = _inner_similarity(frames, detections, tracklets[seed], affinities, model)
    return tracklets, scores


@inner_kernel
def _inner_similarity(
    frames: np.ndarray,
    detections: np.ndarray,
    chain: np.ndarray,
    affinities: AffinityTables,
    model: EnergyModel,
) -> float:
    total, previous = 0.0, -1
    for index in range(len(frames)):
        if chain[index] >= 0:
            row = frames[index].begin + chain[index]
            if previous >= 0:
                total += affinity(affinities, detections[previous], detections[row], model)
            previous = row
    return total
