"""The energy that the algorithms share: minus the log odds of a chain, person against clutter.

A belief is a filter that runs along a chain. Motion is an IMM. Presence is a Markov chain over
visible, hidden and gone, so a run of misses costs little more than its first miss, and nothing
where the cameras show that the place is occluded.
"""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.geometry.visibility import OUT_OF_VIEW
from rgbd_tracking.tracking import imm, motion
from rgbd_tracking.tracking.appearance.signature import log_likelihood_ratio
from rgbd_tracking.tracking.kalman import POSITION, Record
from rgbd_tracking.tracking.motion import AGILE, MIXTURE, MotionModel
from rgbd_tracking.tracking.parameters import TrackerParameters

BELIEF = np.dtype(
    [("filtered", MIXTURE), ("predicted", MIXTURE)]
    + [(name, "f8") for name in ("seen", "described", "visible", "hidden", "gone", "energy")]
    + [("born", "?")],
    align=True,
)
"""`filtered` is the motion at `seen`, the stamp of the last detection, and `predicted` is scratch
space for a prediction. `described` is the stamp of the last detection with a descriptor. `visible`,
`hidden` and `gone` are joint probabilities with the misses since `seen`. All zeros is a target that
is not yet born."""

CONTEXT = np.dtype(
    [("visibility", "f8"), ("exit_rate", "f8"), ("repulsion", "c16"), ("attraction", "c16")]
)
"""What holds at a target's predicted position in one frame: the visibility there, from 0 to 1 or
`OUT_OF_VIEW`, the exit rate (1/s), and the social forces of its neighbours."""

_REAPPEARANCE_RATE = 1.0
_OUTSIDE_EXIT_RATE, _OUTSIDE_HIDING_RATE = 2.0, 10.0
_FIRST_FRAME_SECONDS = 3.0
"""People who are present in the first frame count as this many seconds of births."""
_REFERENCE_SECONDS = 0.5
_GAP = 0.5
"""The seconds without a detection that count as a gap."""
_WEAK_RETURN_FACTOR = 0.1
_MAX_MISMATCH = 3.0
_DENSITY_FLOOR = 1e-100


class EnergyModel(NamedTuple):
    """The parameters of the energy, as kernels take them."""

    motion: MotionModel
    max_speed: float
    max_gap: float
    detection_probability: float
    clutter_density: float
    birth_rate: float
    hiding_rate: float
    exit_rate: float
    appearance_weight: float


def build_model(tracker: TrackerParameters, dimensions: int) -> EnergyModel:
    """Derive the model from the parameters."""
    motion_model = MotionModel(
        dimensions=dimensions,
        noise_variance=tracker.position_noise**2,
        velocity_variance=(tracker.max_speed / 4) ** 2,
        steady_diffusion=0.03 * tracker.acceleration**2,
        agile_diffusion=tracker.acceleration**2,
        agile_drag=tracker.drag,
        manoeuvre_rate=tracker.agility,
        settle_rate=0.5 + tracker.agility,
    )
    return EnergyModel(
        motion_model,
        tracker.max_speed,
        tracker.max_gap,
        tracker.detection_probability,
        tracker.clutter_density,
        tracker.birth_rate,
        tracker.hiding_rate,
        tracker.exit_rate,
        tracker.appearance_weight,
    )


def default_contexts(shape: int | tuple[int, ...], exit_rate: float) -> np.ndarray:
    """An array of `CONTEXT` in plain view, with no social forces."""
    contexts = np.zeros(shape, CONTEXT)
    contexts["visibility"], contexts["exit_rate"] = 1.0, exit_rate
    return contexts


def last_positions(beliefs: np.ndarray) -> np.ndarray:
    """(M,) complex: where on the floor each of (M,) beliefs was last detected."""
    positions = beliefs["filtered"]["modes"]["means"][:, AGILE, POSITION]
    return positions[:, 0] + 1j * positions[:, 1]


class AssociationProblem(NamedTuple):
    """The window's F frames and its M targets, as kernels take them."""

    model: EnergyModel
    frames: np.ndarray
    detections: np.ndarray
    signatures: np.ndarray
    priors: np.ndarray
    """(M,) beliefs at the start of the window."""
    chains: np.ndarray
    """(M, F): the present solution."""
    contexts: np.ndarray
    """(M, F) of `CONTEXT`."""
    references: np.ndarray
    """(M + 1, signature size): each target's appearance. The last row is scratch space."""
    mismatches: np.ndarray
    """(detections, slots, 2): a cache of (target, appearance cost)."""


@inner_kernel
def _presence(
    belief: Record, elapsed: float, exit_rate: float, model: EnergyModel
) -> tuple[float, float, float]:
    """The probabilities of visible, hidden and gone, `elapsed` seconds later."""
    visible = belief.visible / (1 + (model.hiding_rate + exit_rate) * elapsed)
    hidden = belief.hidden / (1 + (_REAPPEARANCE_RATE + exit_rate) * elapsed)
    return (
        visible + _REAPPEARANCE_RATE * elapsed * hidden,
        hidden + model.hiding_rate * elapsed * visible,
        belief.gone + exit_rate * elapsed * (visible + hidden),
    )


@inner_kernel
def miss(belief: Record, frame: Record, model: EnergyModel) -> None:
    """Update with a frame that has no detection of the target, in plain view."""
    _miss(belief, frame, 1.0, model.exit_rate, model)


@inner_kernel
def miss_at(belief: Record, frame: Record, context: Record, model: EnergyModel) -> None:
    """Update with a frame that has no detection of the target, in this `CONTEXT`."""
    exit_rate = _OUTSIDE_EXIT_RATE if context.visibility == OUT_OF_VIEW else context.exit_rate
    _miss(belief, frame, max(context.visibility, 0.0), exit_rate, model)
    if context.visibility == OUT_OF_VIEW:
        # Someone outside must turn round to be seen again, and may do so at any time.
        lost = belief.visible * (1 - 1 / (1 + _OUTSIDE_HIDING_RATE * frame.elapsed))
        belief.visible, belief.hidden = belief.visible - lost, belief.hidden + lost


@inner_kernel
def _miss(
    belief: Record, frame: Record, visibility: float, exit_rate: float, model: EnergyModel
) -> None:
    if belief.born:
        visible, belief.hidden, belief.gone = _presence(belief, frame.elapsed, exit_rate, model)
        belief.visible = visible * (1 - model.detection_probability * visibility**2)


@inner_kernel
def observe(belief: Record, frame: Record, detection: Record, model: EnergyModel) -> None:
    """Update with a frame in which the target has this detection."""
    if belief.born:
        motion.predict(belief.predicted, belief.filtered, frame.stamp - belief.seen, model.motion)
        noise, dimensions = model.motion.noise_variance, model.motion.dimensions
        density = imm.correct(belief.predicted, detection, noise, dimensions, _DENSITY_FLOOR)
        density *= _detection_chance(belief, frame, detection, model)
        belief.filtered = belief.predicted
    else:
        motion.start(belief.filtered, detection, model.motion)
        density = birth_density(frame, model) * detection.entry
    belief.energy += _against_clutter(density, detection, model)
    if frame.described_for or not belief.born:
        belief.described = frame.stamp
    belief.born, belief.seen = True, frame.stamp
    belief.visible, belief.hidden, belief.gone = 1.0, 0.0, 0.0


@inner_kernel
def step_energy(belief: Record, frame: Record, detection: Record, model: EnergyModel) -> float:
    """What `observe` would add, given that `belief.predicted` is the prediction for `frame`."""
    noise, dimensions = model.motion.noise_variance, model.motion.dimensions
    density = imm.density(belief.predicted, detection, noise, dimensions) + _DENSITY_FLOOR
    density *= _detection_chance(belief, frame, detection, model)
    return _against_clutter(density, detection, model)


@inner_kernel
def _against_clutter(density: float, detection: Record, model: EnergyModel) -> float:
    return -math.log(density / model.clutter_density + 1e-200) - detection.evidence


@inner_kernel
def _detection_chance(
    belief: Record, frame: Record, detection: Record, model: EnergyModel
) -> float:
    # A step from one frame to the next is no gap, however slow the frames.
    if frame.stamp - belief.seen > max(model.max_gap, min(1.01 * frame.elapsed, 2 * model.max_gap)):
        return 0.0
    chance = _presence(belief, frame.elapsed, model.exit_rate, model)[0]
    # False alarms come in runs, and a run must not be enough to bring back someone who has gone.
    if detection.evidence < 0 and frame.stamp - frame.elapsed - belief.seen > _GAP:
        chance *= _WEAK_RETURN_FACTOR
    return chance * model.detection_probability


@inner_kernel
def birth_density(frame: Record, model: EnergyModel) -> float:
    """The expected number of new targets in `frame`, per m² or m³."""
    return model.birth_rate * min(frame.elapsed, _FIRST_FRAME_SECONDS)


@inner_kernel
def total_energy(belief: Record) -> float:
    """The energy of a chain that has no more detections."""
    if not belief.born:
        return 0.0
    presence = belief.visible + belief.hidden + belief.gone
    return belief.energy - (math.log(presence) if presence < 1 else 0.0)


@inner_kernel
def follow(
    problem: AssociationProblem,
    target: int,
    belief: Record,
    chain: np.ndarray,
    start: int,
    stop: int,
) -> float:
    """Run `belief` along `chain[start:stop]` as `target`, and return the energy so far."""
    frames, detections, model = problem.frames, problem.detections, problem.model
    described, reference = problem.signatures.shape[1] > 0, target
    if described and not belief.born:
        reference = len(problem.priors)
        set_reference(frames, problem.signatures, chain, problem.references[reference])
    for index in range(start, stop):
        frame = frames[index]
        if chain[index] < 0:
            miss_at(belief, frame, problem.contexts[target, index], model)
            continue
        detection = frame.begin + chain[index]
        weight = 1.0
        if belief.born and frame.described_for:
            # The first descriptor after a gap is fresh evidence, however short the frames are.
            weight = max(min(frame.stamp - belief.described, _GAP) / frame.described_for, 1.0)
        observe(belief, frame, detections[detection], model)
        belief.energy += weight * mismatch(problem, reference, frame, detection)
    return total_energy(belief)


@inner_kernel
def mismatch(problem: AssociationProblem, target: int, frame: Record, detection: int) -> float:
    """The cost of a detection that does not resemble the target."""
    if not problem.signatures.shape[1]:
        return 0.0
    slot = target % problem.mismatches.shape[1]
    if problem.mismatches[detection, slot, 0] == target:
        return problem.mismatches[detection, slot, 1]
    ratio = log_likelihood_ratio(problem.references[target], problem.signatures[detection])
    cost = min(max(-ratio, 0.0), _MAX_MISMATCH)
    cost *= min(min(frame.described_for, 1.0) * problem.model.appearance_weight, 1.0)
    if target < len(problem.priors):
        problem.mismatches[detection, slot, 0] = target
        problem.mismatches[detection, slot, 1] = cost
    return cost


@inner_kernel
def set_reference(
    frames: np.ndarray, signatures: np.ndarray, chain: np.ndarray, reference: np.ndarray
) -> None:
    """Write into `reference` the sum of the signatures at the start of a chain."""
    reference[:] = 0
    until = np.inf
    for index in range(len(frames)):
        if chain[index] >= 0 and frames[index].stamp <= until:
            until = min(until, frames[index].stamp + _REFERENCE_SECONDS)
            for column in range(len(reference)):
                reference[column] += signatures[frames[index].begin + chain[index], column]
