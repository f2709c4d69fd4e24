"""Matches targets to one frame's detections, and links the rest into new targets (§5.5)."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.gating import MAX_GATED, squared_distance
from rgbd_tracking.tracking.kalman import position
from rgbd_tracking.tracking.motion import AGILE, STEADY
from rgbd_tracking.tracking.smp.marriage import stable_matching
from rgbd_tracking.tracking.windowed.candidates import gate_ahead
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    AssociationProblem,
    follow,
    mismatch,
    miss,
    observe,
    step_energy,
    total_energy,
)

_CHOICES = 6
_MAX_MATCH_ENERGY = 3.0
"""The most energy that a match may cost. Later frames can repay that much."""
_MAX_BIRTH_ENERGY = 12.0
"""The energy at which a tentative target is dropped."""


@kernel
def _marry(
    problem: AssociationProblem,
    beliefs: np.ndarray,
    targets: np.ndarray,
    index: int,
    owners: np.ndarray,
) -> np.ndarray:
    """For each belief, a free detection of frame `index`, or -1. Target -1 has no appearance.

    Targets rank detections by likelihood. Detections rank targets by expected squared distance,
    which includes the target's variance, so that a lost target does not outbid a well-known one.
    """
    frame, model = problem.frames[index], problem.model
    choices, found = np.full((len(beliefs), _CHOICES), -1), np.empty(MAX_GATED, np.int64)
    energies, ranks = np.empty(_CHOICES), np.empty((len(beliefs), _CHOICES))
    for row in range(len(beliefs)):
        belief = beliefs[row]
        energies[:] = _MAX_MATCH_ENERGY + 0.3 * (total_energy(belief) - belief.energy)
        for slot in range(
            gate_ahead(belief, frame, problem.detections, model, found) * belief.born
        ):
            detection = problem.detections[found[slot]]
            energy = step_energy(belief, frame, detection, model)
            if targets[row] >= 0:
                energy += mismatch(problem, targets[row], frame, found[slot])
            if owners[found[slot]] >= 0 or energy >= energies[-1]:
                continue
            place = _CHOICES - 1
            while place > 0 and energies[place - 1] > energy:
                energies[place] = energies[place - 1]
                choices[row, place] = choices[row, place - 1]
                ranks[row, place] = ranks[row, place - 1]
                place -= 1
            energies[place], choices[row, place] = energy, found[slot] - frame.begin
            modes, dimensions = belief.predicted.modes, model.motion.dimensions
            ranks[row, place] = squared_distance(position(modes[STEADY]), detection, dimensions)
            ranks[row, place] += dimensions * modes[AGILE].covariance[0, 0]
    return stable_matching(choices, ranks, frame.end - frame.begin)


@kernel
def extend_by_marriage(problem: AssociationProblem, index: int, owners: np.ndarray) -> None:
    """Offer the free detections of frame `index` to the targets that have none there."""
    chains, beliefs = problem.chains, problem.priors[: len(problem.chains)].copy()
    for target in range(len(chains)):
        follow(problem, target, beliefs[target], chains[target], 0, index)
        beliefs[target].born &= chains[target, index] < 0
    partners = _marry(problem, beliefs, np.arange(len(chains)), index, owners)
    for target in range(len(chains)):
        if partners[target] >= 0:
            chains[target, index] = partners[target]
            owners[problem.frames[index].begin + partners[target]] = target


@kernel
def link_by_marriage(problem: AssociationProblem, first: int, owners: np.ndarray) -> np.ndarray:
    """(T, F) chains through the free detections from frame `first` on. Each is in just one."""
    frames, model, free = problem.frames, problem.model, 0
    for detection in range(frames[first].begin, len(owners)):
        free += owners[detection] < 0
    chains, beliefs = np.full((free, len(frames)), -1, np.int32), np.zeros(free, BELIEF)
    taken, nobody, count = owners.copy(), np.full(free, -1), 0
    for index in range(first, len(frames)):
        frame = frames[index]
        partners = _marry(problem, beliefs[:count], nobody, index, taken)
        for row in range(count):
            chains[row, index] = partners[row]
            if partners[row] >= 0:
                taken[frame.begin + partners[row]] = row
                observe(beliefs[row], frame, problem.detections[frame.begin + partners[row]], model)
            else:
                miss(beliefs[row], frame, model)
                beliefs[row].born &= total_energy(beliefs[row]) < _MAX_BIRTH_ENERGY
        for detection in range(frame.begin, frame.end):
            if taken[detection] < 0:
                chains[count, index] = detection - frame.begin
                observe(beliefs[count], frame, problem.detections[detection], model)
                count += 1
    return chains[:count]
