"""The particles: each samples its associations, and filters its targets' states with the IMM."""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.gating import MAX_GATED
from rgbd_tracking.tracking.kalman import Record
from rgbd_tracking.tracking.rbmcda.prior import association_prior, completion_table
from rgbd_tracking.tracking.windowed.candidates import gate_ahead
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    EnergyModel,
    miss,
    observe,
    step_energy,
    total_energy,
)

NEWBORN = -1
"""In place of a target: clutter or a birth. Which of the two is kept as odds, and not sampled."""
TARGET = np.dtype(
    [("belief", BELIEF), ("key", "i8"), ("size", "f8"), ("size_variance", "f8")], align=True
)
"""`key` is the serial number of its first detection, so samples that agree use the same one."""

_RIVALS = 8
"""The most targets that one detection is offered to."""
_DEAD = 0.02
"""The probability of being alive below which a target is dropped."""
_DEFENSIVE_SHARE = 0.5
"""Tempers the proposal: at 0 it has the association prior's look-ahead, and at 1 none of it."""


class Sizes(NamedTuple):
    """The model of radii. With no `noise_variance` they are ignored."""

    noise_variance: float
    diffusion: float
    mean: float
    variance: float
    """With `mean`: the distribution of the radii of clutter and new targets."""


class Samples(NamedTuple):
    targets: np.ndarray
    """(S, capacity) of TARGET."""
    counts: np.ndarray
    log_weights: np.ndarray
    log_posteriors: np.ndarray


@kernel
def gated_targets(
    samples: Samples, frames: np.ndarray, detections: np.ndarray, model: EnergyModel, sizes: Sizes
) -> tuple[np.ndarray, np.ndarray]:
    """(S, M, rivals) targets that could explain each detection of the last frame, and their odds.

    The odds are against the detection being clutter and the target being missed.
    """
    frame, found, missed = frames[-1], np.empty(MAX_GATED, np.int64), np.empty(1, BELIEF)
    shape = len(samples.counts), frame.end - frame.begin, _RIVALS
    rivals, odds = np.zeros(shape, np.int32), np.zeros(shape)
    for sample in range(len(samples.counts)):
        for row in range(samples.counts[sample]):
            target = samples.targets[sample, row]
            missed[0] = target.belief
            miss(missed[0], frame, model)
            for slot in range(gate_ahead(target.belief, frame, detections, model, found)):
                detection, member = detections[found[slot]], found[slot] - frame.begin
                energy = step_energy(target.belief, frame, detection, model)
                ratio = math.exp(total_energy(missed[0]) - energy)
                ratio *= _size_ratio(target, detection, sizes)
                weakest = odds[sample, member].argmin()
                if ratio > odds[sample, member, weakest]:
                    rivals[sample, member, weakest], odds[sample, member, weakest] = row, ratio
    return rivals, odds


@inner_kernel
def _size_ratio(target: Record, detection: Record, sizes: Sizes) -> float:
    if not sizes.noise_variance:
        return 1.0
    own = target.size_variance + sizes.diffusion * (detection.stamp - target.belief.seen)
    own, general = own + sizes.noise_variance, sizes.variance + sizes.noise_variance
    exponent = (detection.radius - sizes.mean) ** 2 / general
    exponent -= (detection.radius - target.size) ** 2 / own
    return math.sqrt(general / own) * math.exp(min(exponent / 2, 5.0))


@kernel
def draw_associations(
    samples: Samples,
    rivals: np.ndarray,
    odds: np.ndarray,
    newborn_odds: np.ndarray,
    rates: tuple[float, float, float],
    draws: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Associate one observation after another, by (5). Returns parents and (S, M) associations.

    `rates` are P_D, λ_B and λ_C, and `draws` (M, S + 1) are uniform. The samples' weights correct
    for the proposal, and they are resampled whenever those grow uneven.
    """
    count, observations = odds.shape[:2]
    detection, births, clutter = rates
    table = completion_table(observations, samples.counts.max(), detection, births, clutter)
    parents, free = np.arange(count), samples.counts.copy()
    chosen = np.full((count, observations), NEWBORN, np.int32)
    taken = np.zeros((count, samples.targets.shape[1] + 1), np.bool_)
    weights, posteriors, options = samples.log_weights, samples.log_posteriors, np.empty(_RIVALS)
    for member in range(observations):
        for sample in range(count):
            parent, left = parents[sample], observations - member
            false, existing, _ = association_prior(table, left, free[sample], *rates)
            # The prior's odds for a target, over those that it would have with none to come.
            tilt = existing / max(false, 1e-300) * clutter * (1 - detection) / detection
            tilt = max(min(tilt, 1e6), 1e-6) ** (1 - _DEFENSIVE_SHARE)
            for slot in range(_RIVALS):
                is_free = not taken[sample, rivals[parent, member, slot]]
                options[slot] = tilt * odds[parent, member, slot] * is_free
            total = options.sum() + 1 + newborn_odds[member]
            draw, slot = draws[member, sample] * total, 0
            while slot < _RIVALS and draw >= options[slot]:
                draw, slot = draw - options[slot], slot + 1
            weights[sample] += math.log(total)
            if slot < _RIVALS:
                row = chosen[sample, member] = rivals[parent, member, slot]
                taken[sample, row], free[sample] = True, free[sample] - 1
                weights[sample] -= math.log(tilt)
                posteriors[sample] += math.log(odds[parent, member, slot])
            else:
                posteriors[sample] += math.log(1 + newborn_odds[member])
        shares = np.exp(weights - weights.max())
        if shares.sum() ** 2 < 0.5 * count * (shares * shares).sum():
            kept = _resampled(shares, draws[member, count])
            parents, free, chosen, taken = parents[kept], free[kept], chosen[kept], taken[kept]
            weights[:], posteriors[:] = 0.0, posteriors[kept]
    return parents, chosen


@kernel
def _resampled(shares: np.ndarray, offset: float) -> np.ndarray:
    """Systematic resampling."""
    kept, step = np.empty(len(shares), np.int64), shares.sum() / len(shares)
    source, reached = 0, shares[0]
    for sample in range(len(shares)):
        while reached < (sample + offset) * step and source < len(shares) - 1:
            source += 1
            reached += shares[source]
        kept[sample] = source
    return kept


@kernel
def advance(
    samples: Samples,
    parents: np.ndarray,
    chosen: np.ndarray,
    newborn_odds: np.ndarray,
    frames: np.ndarray,
    detections: np.ndarray,
    model: EnergyModel,
    sizes: Sizes,
) -> tuple[Samples, np.ndarray]:
    """The samples after the last frame, and the (S, M) keys of its detections."""
    frame, capacity = frames[-1], 0
    for sample in range(len(parents)):
        capacity = max(
            capacity, samples.counts[parents[sample]] + (chosen[sample] == NEWBORN).sum()
        )
    targets, counts = np.empty((len(parents), capacity), TARGET), np.zeros(len(parents), np.int64)
    keys, members = np.empty(chosen.shape, np.int64), np.empty(capacity, np.int64)
    for sample in range(len(parents)):
        old = total = samples.counts[parents[sample]]
        members[:] = -1
        for member in range(chosen.shape[1]):
            is_new = chosen[sample, member] == NEWBORN
            members[total if is_new else chosen[sample, member]] = member
            total += is_new
        for row in range(total):
            target = targets[sample, counts[sample]]
            belief, alive = target.belief, True
            if row < old:
                targets[sample, counts[sample]] = samples.targets[parents[sample], row]
                # Every target's miss is counted here, as the odds of a detection are against it.
                before = belief.visible + belief.hidden + belief.gone
                miss(belief, frame, model)
                present = belief.visible + belief.hidden
                samples.log_weights[sample] += math.log((present + belief.gone) / before)
                samples.log_posteriors[sample] += math.log((present + belief.gone) / before)
                alive = present > _DEAD * belief.gone and frame.stamp - belief.seen < model.max_gap
            if members[row] >= 0:
                detection = detections[frame.begin + members[row]]
                _measure(target, row >= old, frame, detection, model, sizes)
                keys[sample, members[row]] = target.key
                if row >= old:
                    belief.gone = 1 / (1 + newborn_odds[members[row]])
                    belief.visible = 1 - belief.gone
            counts[sample] += alive or members[row] >= 0
    return Samples(targets, counts, samples.log_weights, samples.log_posteriors), keys


@inner_kernel
def _measure(
    target: Record,
    newborn: bool,
    frame: Record,
    detection: Record,
    model: EnergyModel,
    sizes: Sizes,
) -> None:
    if newborn:
        target.belief.born, target.key = False, detection.serial
        target.size, target.size_variance = detection.radius, sizes.noise_variance
    elif sizes.noise_variance:
        variance = target.size_variance + sizes.diffusion * (frame.stamp - target.belief.seen)
        gain = variance / (variance + sizes.noise_variance)
        target.size += gain * (detection.radius - target.size)
        target.size_variance = variance * (1 - gain)
    observe(target.belief, frame, detection, model)
    target.belief.energy = 0.0
