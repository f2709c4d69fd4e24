"""The energy that the algorithms share: minus the log odds of a chain, person against clutter.

A belief is a filter that runs along a chain. Motion is an IMM. Presence is a Markov chain over
visible, hidden and gone, so that a run of misses costs little more than its start, and nothing
where the cameras show that the spot is hidden.
"""

import math
from typing import NamedTuple

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.geometry.visibility import OUT_OF_VIEW
from rgbd_tracking.tracking import imm
from rgbd_tracking.tracking.appearance.signature import log_likelihood_ratio
from rgbd_tracking.tracking.imm import MODES, MotionModel
from rgbd_tracking.tracking.motion import Record
from rgbd_tracking.tracking.parameters import TrackerParameters

BELIEF = np.dtype(
    [("modes", MODES), ("ahead", MODES)]
    + [(name, "f8") for name in ("seen", "described", "visible", "hidden", "gone", "energy")]
    + [("born", "?")],
    align=True,
)
"""`modes` is as of `seen`, the last detection; `ahead` is room for a prediction. `described` is the
stamp of the last with a descriptor. The three presence terms are joint probabilities with the
misses since `seen`. All zeros is a target not yet born."""

SPOT = np.dtype([("sight", "f8"), ("exit_rate", "f8"), ("push", "c16"), ("pull", "c16")])
"""The place where a target was expected in a frame: how visible it was, how often people leave
there, and how those nearby would turn a walker aside or draw them along."""

_REAPPEARANCE_RATE = 1.0
_OUTSIDE_EXIT_RATE, _OUTSIDE_HIDING_RATE = 2.0, 10.0
_FIRST_FRAME_SECONDS = 3.0
"""Those already present count as this many seconds' births."""
_REFERENCE_SECONDS = 0.5
_GAP = 0.5
"""Seconds."""
_DOUBTFUL_RETURN = 0.1
_MAX_MISMATCH = 3.0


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
    motion = MotionModel(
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
        motion,
        tracker.max_speed,
        tracker.max_gap,
        tracker.detection_probability,
        tracker.clutter_density,
        tracker.birth_rate,
        tracker.hiding_rate,
        tracker.exit_rate,
        tracker.appearance_weight,
    )


def open_spots(shape: int | tuple[int, ...], exit_rate: float) -> np.ndarray:
    """Places in plain view, with nothing special about them."""
    spots = np.zeros(shape, SPOT)
    spots["sight"], spots["exit_rate"] = 1.0, exit_rate
    return spots


class AssociationProblem(NamedTuple):
    """The window and its M targets, as kernels take them."""

    model: EnergyModel
    frames: np.ndarray
    detections: np.ndarray
    signatures: np.ndarray
    anchors: np.ndarray
    """(M,) beliefs at the start of the window."""
    chains: np.ndarray
    """(M, F): the present solution."""
    spots: np.ndarray
    """(M, F) of `SPOT`."""
    references: np.ndarray
    """(M + 1, signature size): what each target looks like. The last row is scratch."""
    mismatches: np.ndarray
    """(detections, slots, 2): a cache of (target, appearance cost)."""


@inner_kernel
def _presence(
    belief: Record, elapsed: float, exit_rate: float, model: EnergyModel
) -> tuple[float, float, float]:
    """Visible, hidden and gone, `elapsed` seconds on."""
    visible = belief.visible / (1 + (model.hiding_rate + exit_rate) * elapsed)
    hidden = belief.hidden / (1 + (_REAPPEARANCE_RATE + exit_rate) * elapsed)
    return (
        visible + _REAPPEARANCE_RATE * elapsed * hidden,
        hidden + model.hiding_rate * elapsed * visible,
        belief.gone + exit_rate * elapsed * (visible + hidden),
    )


@inner_kernel
def miss(belief: Record, frame: Record, model: EnergyModel) -> None:
    """Pass a frame with no detection, in plain view."""
    _miss(belief, frame, 1.0, model.exit_rate, model)


@inner_kernel
def miss_at(belief: Record, frame: Record, spot: Record, model: EnergyModel) -> None:
    """Pass a frame with no detection, at this `SPOT`."""
    exit_rate = _OUTSIDE_EXIT_RATE if spot.sight == OUT_OF_VIEW else spot.exit_rate
    _miss(belief, frame, max(spot.sight, 0.0), exit_rate, model)
    if spot.sight == OUT_OF_VIEW:
        # Someone outside must turn round to be seen again, and may do so at any time.
        lost = belief.visible * (1 - 1 / (1 + _OUTSIDE_HIDING_RATE * frame.elapsed))
        belief.visible, belief.hidden = belief.visible - lost, belief.hidden + lost


@inner_kernel
def _miss(
    belief: Record, frame: Record, sight: float, exit_rate: float, model: EnergyModel
) -> None:
    if belief.born:
        visible, belief.hidden, belief.gone = _presence(belief, frame.elapsed, exit_rate, model)
        belief.visible = visible * (1 - model.detection_probability * sight**2)


@inner_kernel
def observe(belief: Record, frame: Record, detection: Record, model: EnergyModel) -> None:
    """Pass a frame with this detection."""
    if belief.born:
        imm.predict(belief.ahead, belief.modes, frame.stamp - belief.seen, model.motion)
        density = imm.correct(belief.ahead, detection, model.motion)
        density *= _detection_chance(belief, frame, detection, model)
        belief.modes = belief.ahead
    else:
        imm.start(belief.modes, detection, model.motion)
        density = birth_density(frame, model) * detection.entry
    belief.energy += _against_clutter(density, detection, model)
    if frame.described_for or not belief.born:
        belief.described = frame.stamp
    belief.born, belief.seen = True, frame.stamp
    belief.visible, belief.hidden, belief.gone = 1.0, 0.0, 0.0


@inner_kernel
def step_energy(belief: Record, frame: Record, detection: Record, model: EnergyModel) -> float:
    """What `observe` would add, given that `belief.ahead` is the prediction for `frame`."""
    steady, agile = imm.densities(belief.ahead, detection, model.motion)
    density = (steady + agile) * _detection_chance(belief, frame, detection, model)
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
        chance *= _DOUBTFUL_RETURN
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
    scene: AssociationProblem, target: int, belief: Record, chain: np.ndarray, start: int, stop: int
) -> float:
    """Run `belief` along `chain[start:stop]` as `target`, and return the energy so far."""
    frames, detections, model, spots = scene.frames, scene.detections, scene.model, scene.spots
    described, looks_like = scene.signatures.shape[1] > 0, target
    if described and not belief.born:
        looks_like = len(scene.anchors)
        set_reference(frames, scene.signatures, chain, scene.references[looks_like])
    for index in range(start, stop):
        frame = frames[index]
        if chain[index] < 0:
            miss_at(belief, frame, spots[target, index], model)
            continue
        detection = frame.begin + chain[index]
        weight = 1.0
        if belief.born and frame.described_for:
            # The first descriptor after a gap is fresh evidence, however short the frames are.
            weight = max(min(frame.stamp - belief.described, _GAP) / frame.described_for, 1.0)
        observe(belief, frame, detections[detection], model)
        belief.energy += weight * mismatch(scene, looks_like, frame, detection)
    return total_energy(belief)


@inner_kernel
def mismatch(scene: AssociationProblem, target: int, frame: Record, detection: int) -> float:
    """The cost of a detection that does not resemble the target."""
    if not scene.signatures.shape[1]:
        return 0.0
    slot = target % scene.mismatches.shape[1]
    if scene.mismatches[detection, slot, 0] == target:
        return scene.mismatches[detection, slot, 1]
    ratio = log_likelihood_ratio(scene.references[target], scene.signatures[detection])
    cost = min(max(-ratio, 0.0), _MAX_MISMATCH)
    cost *= min(min(frame.described_for, 1.0) * scene.model.appearance_weight, 1.0)
    if target < len(scene.anchors):
        scene.mismatches[detection, slot, 0], scene.mismatches[detection, slot, 1] = target, cost
    return cost


@inner_kernel
def set_reference(
    frames: np.ndarray, signatures: np.ndarray, chain: np.ndarray, reference: np.ndarray
) -> None:
    """Write into `reference` what the start of a chain looks like."""
    reference[:] = 0
    until = np.inf
    for index in range(len(frames)):
        if chain[index] >= 0 and frames[index].stamp <= until:
            until = min(until, frames[index].stamp + _REFERENCE_SECONDS)
            for column in range(len(reference)):
                reference[column] += signatures[frames[index].begin + chain[index], column]
