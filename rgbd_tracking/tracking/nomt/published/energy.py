"""Single-target consistency: Choi's (3.30), and the thesis's occlusion-aware one (3.47)."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.kalman import Record
from rgbd_tracking.tracking.nomt.contacts import disc_overlap
from rgbd_tracking.tracking.nomt.hypotheses import Hypotheses, offer
from rgbd_tracking.tracking.nomt.published.affinity import AffinityTables, affinity, slot_of
from rgbd_tracking.tracking.windowed.likelihood import EnergyModel

_PERIOD = 0.2
"""The thesis counts frames at 5 Hz."""
_NEIGHBOURHOOD = tuple(_PERIOD * frames for frames in (1, 2, 3, 4, 5, 10, 20))
_GATE_OVERLAP = 0.1
_DECAY = 0.98
_MIN_SQUARED_OVERLAP = 0.5
_THETA = 0.8
_SIMILAR_ENOUGH = 0.4


class Terms(NamedTuple):
    """What the two energies differ in."""

    distance_cost: float
    """For each metre from the predicted path: the weight in (3.35) or (3.40), over its unit."""
    histograms: bool
    """Whether the second term of (3.35) counts, which (3.38) drops."""
    occlusion: bool
    """Whether missing points reduce the cost of distance (3.41)."""
    divergence_weight: float = 0.25
    """In (4.21). At 1, a real person is often unlike themselves, and tracklets fall apart."""


# The thesis gives neither Ω nor the unit of distance. They are chosen on simulated scenes.
TERMS = {"choi": Terms(0.4, True, False), "occlusion": Terms(0.4, False, True)}


class PublishedProblem(NamedTuple):
    """The inputs of the energy that all targets share."""

    frames: np.ndarray
    detections: np.ndarray
    tracklets: np.ndarray
    affinities: AffinityTables
    model: EnergyModel
    terms: Terms


class CleanTrack(NamedTuple):
    """One target's final detections, which the thesis calls its clean track."""

    detections: np.ndarray
    predictions: np.ndarray
    """(F, 2)."""
    mean_points: float
    point_variance: float


@kernel
def offer_tracklets(
    problem: PublishedProblem, clean: CleanTrack, hypotheses: Hypotheses, target: int
) -> None:
    """Give the target each tracklet that touches its predicted path, with its energy."""
    frames, detections = problem.frames, problem.detections
    radius = clean.detections[-1].radius
    for chain in problem.tracklets:
        touches = False
        for index in range(len(frames)):
            if chain[index] >= 0 and not touches:
                detection = detections[frames[index].begin + chain[index]]
                distance = _distance(clean, index, detection)
                touches = disc_overlap(distance, radius, detection.radius) > _GATE_OVERLAP
        if touches:
            members = np.array(
                [frames[at].begin + chain[at] for at in range(len(frames)) if chain[at] >= 0]
            )
            energy = _consistency(problem, clean, chain, detections[members])
            offer(hypotheses, target, chain, energy, energy)


@inner_kernel
def _consistency(
    problem: PublishedProblem, clean: CleanTrack, chain: np.ndarray, members: np.ndarray
) -> float:
    affinities, model, last = problem.affinities, problem.model, clean.detections[-1]
    energy, count, terms = 0.0, 0, problem.terms
    for index in range(len(chain)):
        if chain[index] < 0:
            continue
        detection, earlier = members[count], members[:count]
        count += 1
        tolerance = min(problem.frames[index].elapsed, _PERIOD) / 2
        distance = _distance(clean, index, detection)
        alike, compared = _neighbours(affinities, clean.detections, detection, tolerance, model)
        overlap = disc_overlap(distance, last.radius, detection.radius) ** 2
        dynamics = -(_DECAY ** ((detection.stamp - last.stamp) / _PERIOD)) * overlap
        energy += min(-alike, dynamics if overlap >= _MIN_SQUARED_OVERLAP else np.inf)
        energy -= detection.score + _neighbours(affinities, earlier, detection, tolerance, model)[0]
        if terms.occlusion and compared > 0 and alike >= _SIMILAR_ENOUGH * compared:
            distance *= 1 - _occlusion(affinities, clean, detection)
        if terms.histograms:
            energy += _histogram_cost(affinities, clean.detections, detection)
            energy += _histogram_cost(affinities, earlier, detection)
        energy += terms.distance_cost * distance
    return energy


@inner_kernel
def _distance(clean: CleanTrack, index: int, detection: Record) -> float:
    x, y = clean.predictions[index, 0], clean.predictions[index, 1]
    return math.hypot(detection.x - x, detection.y - y)


@inner_kernel
def _neighbours(
    affinities: AffinityTables,
    earlier: np.ndarray,
    detection: Record,
    tolerance: float,
    model: EnergyModel,
) -> tuple[float, int]:
    """The sum of similarities over the time neighbourhood (3.32, 3.34), and how many there were."""
    total, count, row = 0.0, 0, len(earlier) - 1
    for lag in _NEIGHBOURHOOD:
        while row >= 0 and earlier[row].stamp > detection.stamp - lag + tolerance:
            row -= 1
        if row >= 0 and earlier[row].stamp >= detection.stamp - lag - tolerance:
            total += affinity(affinities, earlier[row], detection, model)
            count += 1
    return total, count


@inner_kernel
def _histogram_cost(affinities: AffinityTables, earlier: np.ndarray, detection: Record) -> float:
    """The second term of (3.35), with its weight of 1, for the pairs that end at `detection`."""
    total, column = 0.0, slot_of(affinities, detection)
    for other in earlier:
        row = slot_of(affinities, other)
        if row >= 0 and column >= 0:
            total += _THETA - affinities.intersections[row, column]
    return total


@inner_kernel
def _occlusion(affinities: AffinityTables, clean: CleanTrack, detection: Record) -> float:
    """From 0 at the usual number of points to 1 as they vanish: one minus (3.43)."""
    slot = slot_of(affinities, detection)
    lack = clean.mean_points - (affinities.point_counts[slot] if slot >= 0 else 0.0)
    return 1 - math.exp(-(lack**2) / (2 * clean.point_variance + 1e-9)) if lack > 0 else 0.0
