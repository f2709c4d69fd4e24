"""Random poses of every posture, for a body that faces +x, and the skeleton that takes them."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.postures import CROUCHING, LYING, SITTING, STANDING
from rgbd_tracking.geometry.vectors import turn_between, unit
from rgbd_tracking.simulation.shapes import turn

Rng = np.random.Generator

PELVIS, CHEST, HEAD = range(3)
ARMS, LEGS = (3, 5), (7, 9)
"""The upper bones of the left and the right limb. Each lower bone is the next."""
PARENTS = (-1, PELVIS, CHEST, CHEST, 3, CHEST, 5, PELVIS, 7, PELVIS, 9)
_ARM_STYLES = ("hang", "fold", "hold", "hip", "reach", "raise", "lap", "face")
_ARM_ODDS = {
    STANDING: (0.48, 0.08, 0.12, 0.04, 0.2, 0.04, 0.0, 0.04),
    SITTING: (0.05, 0.1, 0.3, 0.02, 0.08, 0.03, 0.3, 0.12),
    CROUCHING: (0.1, 0.02, 0.25, 0.0, 0.3, 0.0, 0.3, 0.03),
    LYING: (0.45, 0.15, 0.0, 0.15, 0.0, 0.15, 0.0, 0.1),
}


@dataclass(frozen=True)
class Pose:
    posture: int
    trunk: np.ndarray
    """(3, 3, 3): how the pelvis, the chest and the head are turned."""
    limbs: np.ndarray
    """(8, 3): the way that each bone of the arms and the legs points."""
    is_seated: bool = False
    """Whether it needs something to sit on."""

    def towards(self, other: "Pose", share: float) -> "Pose":
        """Part of the way to another."""
        left, _, right = np.linalg.svd((1 - share) * self.trunk + share * other.trunk)
        limbs = (1 - share) * self.limbs + share * other.limbs
        nearer = other if share > 0.5 else self
        return Pose(nearer.posture, left @ right, limbs, nearer.is_seated)


@dataclass(frozen=True)
class Skeleton:
    """Where each bone starts and ends, as (11, 3) arrays."""

    starts: np.ndarray
    ends: np.ndarray

    def posed(self, pose: Pose) -> tuple["Skeleton", np.ndarray]:
        """With the pelvis at the origin, and each bone's (3, 3) turn from here to there."""
        turns, starts = np.empty((len(PARENTS), 3, 3)), np.zeros((len(PARENTS), 3))
        turns[:3], bones = pose.trunk, self.ends - self.starts
        for bone, parent in enumerate(PARENTS[1:], 1):
            offset = self.starts[bone] - self.starts[parent]
            starts[bone] = starts[parent] + turns[parent] @ offset
            if bone > HEAD:
                carried, wanted = unit(turns[parent] @ bones[bone]), unit(pose.limbs[bone - 3])
                turns[bone] = turn_between(carried, wanted) @ turns[parent]
        return Skeleton(starts, starts + np.einsum("bij,bj->bi", turns, bones)), turns

    @property
    def middle(self) -> np.ndarray:
        """(3,) of the trunk, which is where a person is said to be."""
        return 0.45 * self.starts[PELVIS] + 0.55 * self.starts[HEAD]


def random_pose(rng: Rng, posture: int, *, on_floor: bool = False) -> Pose:
    """Someone who sits does so on a seat, unless `on_floor`."""
    if posture == STANDING:
        lean, legs = _standing(rng)
    elif posture == SITTING:
        lean, legs = _on_floor(rng) if on_floor else _on_seat(rng)
    else:
        lean, legs = _crouching(rng) if posture == CROUCHING else _lying(rng)
    slouch = abs(rng.normal(0, 0.12 if posture in (SITTING, CROUCHING) else 0.04))
    chest = turn(1, lean + slouch) @ turn(0, rng.normal(0, 0.06)) @ turn(2, rng.normal(0, 0.18))
    bow = rng.uniform(0.2, 0.8) if rng.random() < 0.2 else rng.normal(-lean / 3, 0.15)
    trunk = np.array(
        [turn(1, lean - slouch), chest, chest @ turn(2, rng.normal(0, 0.4)) @ turn(1, bow)]
    )
    # Arms hang from a bent trunk towards the floor, and not along it.
    shoulders = chest if posture == LYING else turn(1, lean / 4)
    limbs = np.vstack([_arms(rng, posture) @ shoulders.T, legs])
    if posture != LYING:
        return Pose(posture, trunk, limbs, posture == SITTING and not on_floor)
    is_curled = legs[0, 0] > 0.5
    roll = rng.choice([-1.57, 1.57] if is_curled else [0, 0, 3.14, -1.57, 1.57])
    roll += rng.normal(0, 0.2)
    down = turn(1, -np.pi / 2 + rng.normal(0.02, 0.04)) @ turn(2, roll)
    limbs = limbs @ down.T
    limbs[:, 2] *= np.where(limbs[:, 2] < 0, 0.15, rng.choice([0.15, 1.0], 8, p=[0.7, 0.3]))
    return Pose(LYING, down @ trunk, limbs)


def _legs(*legs: tuple[float, float, float, float]) -> np.ndarray:
    """For each side: the angles of thigh and shin from straight down, and how far each splays."""
    rows = []
    for side, (thigh, shin, wide, shin_wide) in zip((1, -1), legs, strict=True):
        rows += [
            (np.sin(a), side * out, -np.cos(a)) for a, out in ((thigh, wide), (shin, shin_wide))
        ]
    return np.array(rows)


def _standing(rng: Rng) -> tuple[float, np.ndarray]:
    uniform, stride = rng.uniform, rng.uniform(-0.45, 0.45) * (rng.random() < 0.6)
    lean = uniform(0.2, 1.2) if rng.random() < 0.1 else rng.normal(0.02, 0.06)
    splay = uniform(-0.03, 0.13) + 0.2 * (rng.random() < 0.04)
    bend = uniform(0, 0.3) * (rng.random() < 0.1)
    thighs = [side * stride + uniform(0, 0.12) + bend for side in (1, -1)]
    return lean, _legs(
        *((t, t - 2 * bend - uniform(0, 0.1 + 1.3 * abs(stride)), splay, splay) for t in thighs)
    )


def _on_seat(rng: Rng) -> tuple[float, np.ndarray]:
    uniform, style = rng.uniform, rng.random()
    lean = uniform(-0.55, -0.15) if style < 0.35 else uniform(-0.15, 0.2 if style < 0.75 else 0.7)
    thigh, shin, wide = uniform(1.2, 1.72), rng.normal(0.1, 0.35), uniform(-0.03, 0.4)
    left = thigh, shin + rng.normal(0, 0.15), wide, uniform(-0.15, 0.15)
    crossed = thigh + 0.35, uniform(0.3, 0.9), -0.3, -0.2
    return lean, _legs(left, crossed if rng.random() < 0.2 else (thigh, shin, wide, 0.0))


def _on_floor(rng: Rng) -> tuple[float, np.ndarray]:
    uniform = rng.uniform
    styles = [
        (1.55, 1.5, uniform(0, 0.3), 0.1),
        (knee := uniform(1.9, 2.5), np.pi - knee - 0.15, uniform(0, 0.4), 0.0),
        (1.75, -1.3, uniform(0.7, 1.1), -4.0),
    ]
    first = rng.integers(3)
    return uniform(-0.4, 0.4), _legs(
        styles[first], styles[first if rng.random() < 0.7 else rng.integers(2)]
    )


def _crouching(rng: Rng) -> tuple[float, np.ndarray]:
    uniform, style = rng.uniform, rng.random()
    squat = uniform(1.15, 1.9), -uniform(0.45, 0.85), uniform(0.1, 0.6), -0.1
    kneel = uniform(0.0, 1.15), -1.6, uniform(0, 0.2), 0.0
    if style < 0.55:
        return uniform(0.25, 0.95), _legs(squat, squat)
    if style < 0.75:
        lean, raised = uniform(0.05, 0.8), (1.6, uniform(-0.4, 0.1), 0.15, 0.0)
        return lean, _legs(raised, (0.2, -1.6, 0.1, 0.0))
    return uniform(0.0, 1.3), _legs(kneel, kneel)


def _lying(rng: Rng) -> tuple[float, np.ndarray]:
    """As if upright; it is laid down afterwards."""
    curl = rng.uniform(0.6, 1.3) if rng.random() < 0.3 else 0.0
    thighs = curl + rng.uniform(0, 0.25, 2)
    return 0.0, _legs(
        *((t, t - curl * 1.4 - rng.uniform(0, 0.3), rng.uniform(0, 0.3), 0.05) for t in thighs)
    )


def _arms(rng: Rng, posture: int) -> np.ndarray:
    uniform, swing, rows = rng.uniform, rng.normal(0, 0.25), []
    style = rng.choice(_ARM_STYLES, p=_ARM_ODDS[posture])
    for side in (1, -1):
        reach = uniform((0, 0, -0.7), (1, 1, 0.25))
        bones = {
            "hang": (
                (side * swing, uniform(0.08, 0.3), -1),
                (side * swing + uniform(0, 0.5), 0.05, -1),
            ),
            "fold": ((0.4, 0.1, -1), (0.35, -1, 0.15)),
            "hold": ((uniform(-0.1, 0.6), 0.15, -1), (1, uniform(-0.6, 0.2), uniform(-0.3, 0.9))),
            "hip": ((-0.2, 0.7, -1), (0.2, -0.7, -1)),
            "reach": (reach, reach + uniform((0, -0.6, -0.1), (0.4, 0.1, 0.5))),
            "raise": (uniform((0, 0.2, 0), (0.6, 1, 1)), uniform((0, -0.4, 0.6), (0.4, 0.4, 1))),
            "lap": (
                (uniform(0, 0.4), uniform(0.1, 0.5), -1),
                (1, uniform(-0.6, 0.1), -uniform(0, 0.5)),
            ),
            "face": ((0.6, 0.2, -1), (0.1, -0.5, 1)),
        }[style]
        rows += [np.array(bone) * (1, side, 1) for bone in bones]
        if rng.random() < (0.7 if style == "reach" else 0.3):
            style = rng.choice(_ARM_STYLES, p=_ARM_ODDS[posture])
    return np.array(rows)
