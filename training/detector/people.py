"""Random people in every posture, with what they wear, carry and rest on.

Each faces +x, with the middle of the trunk over the origin.
"""

from typing import NamedTuple

import numpy as np
from builder import ShapeBuilder
from furniture import table
from meshes import random_body
from primitives import primitive_person
from seats import bed, random_seat

from rgbd_tracking.data.postures import CROUCHING, LYING, SITTING, STANDING
from rgbd_tracking.simulation.mannequin import extent, mannequin
from rgbd_tracking.simulation.poses import ARMS, CHEST, HEAD, PELVIS, random_pose
from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, moved, turn

_POSTURES = {STANDING: 0.56, SITTING: 0.27, CROUCHING: 0.075, LYING: 0.095}
_PRIMITIVES = 0.105
"""The share of standing people who are only a capsule or a few solids."""
_STANDING_MESHES, _OTHER_MESHES = 0.665, 0.85
"""The share of the others who are meshes. The rest are the simulator's mannequin."""
_NOTHING = ShapeBuilder().array()


class Person(NamedTuple):
    parts: np.ndarray
    height: float
    """Of their highest point above the floor."""
    radius: float
    posture: int = STANDING
    vertices: np.ndarray | None = None
    """(V, 3), if their body is a mesh."""
    props: np.ndarray = _NOTHING
    """Their seat, desk or bed."""
    footprint: tuple[float, float] = (0.16, 0.16)


def random_person(rng, meshes):
    """Mostly a mesh. The rest are made of solids, as people in simulators are."""
    posture = rng.choice(list(_POSTURES), p=list(_POSTURES.values()))
    child = rng.random() < 0.1
    stature = rng.uniform(1.0, 1.5) if child else np.clip(rng.normal(1.73, 0.12), 1.45, 2.08)
    if posture == STANDING and rng.random() < _PRIMITIVES:
        return Person(*primitive_person(rng, stature))
    pose, body = random_pose(rng, posture, on_floor=rng.random() < 0.16), ShapeBuilder()
    if rng.random() < (_STANDING_MESHES if posture == STANDING else _OTHER_MESHES):
        vertices, bones = random_body(rng, meshes, pose)
        height = float(vertices[:, 2].max())
    else:
        shapes, bones = mannequin(pose, stature, rng.uniform(0.85, 1.3))
        vertices, height, body.parts = None, extent(shapes)[1], [shapes]
    _add_clothes_and_loads(rng, body, pose, bones)
    radius = np.linalg.norm(bones.starts[ARMS[0]] - bones.starts[ARMS[1]]) / 2 + 0.06
    props, footprint, lift = _support(rng, pose, bones)
    parts = moved(body.array(), np.eye(3), (0, 0, lift))
    vertices = None if vertices is None else vertices + np.float32((0, 0, lift))
    return Person(parts, height + lift, radius, posture, vertices, props, footprint)


def _add_clothes_and_loads(rng, body, pose, bones):
    uniform, chest, hips = rng.uniform, pose.trunk[CHEST], bones.starts[PELVIS]
    neck, size = bones.starts[HEAD], np.linalg.norm(bones.starts[HEAD] - hips) / 0.55
    if rng.random() < 0.25:  # Long hair or a hood.
        body.add(
            ELLIPSOID,
            neck + pose.trunk[HEAD] @ (-0.01, 0, 0.08),
            (0.11, uniform(0.1, 0.13), 0.17),
            pose.trunk[HEAD],
        )
    if rng.random() < 0.4:  # Loose clothes, which hide the waist.
        half = np.array([uniform(0.12, 0.16), uniform(0.17, 0.23), 0.22]) * size
        body.add(CONE, 0.68 * hips + 0.32 * neck, half, pose.trunk[PELVIS], uniform(-0.1, 0.05))
    if pose.posture != STANDING:
        return
    if rng.random() < 0.12:  # A skirt, a long coat, or a blanket round the shoulders.
        low, high = uniform(0.15, 0.6), neck[2] - 0.05 if rng.random() < 0.3 else hips[2] + 0.1
        half = uniform(0.15, 0.22) * size, uniform(0.2, 0.28) * size, (high - low) / 2
        body.add(CONE, (*hips[:2], (low + high) / 2), half, taper=-uniform(0, 0.25))
    if rng.random() < 0.12:
        half = np.array([uniform(0.07, 0.13), 0.15, uniform(0.18, 0.26)]) * size
        body.add(
            rng.choice([BOX, ELLIPSOID]), bones.middle + chest @ (-0.2 * size, 0, 0.03), half, chest
        )
    for hand in bones.ends[[arm + 1 for arm in ARMS]]:
        is_held_out = np.hypot(*hand[:2]) > 0.42
        if rng.random() < (0.35 if is_held_out else 0.06):  # A bag, a box or a ball.
            half = uniform((0.05, 0.08, 0.08), (0.17, 0.22, 0.3))
            centre = hand * (1.15, 1.15, 1) - (0, 0, half[2] * uniform(-0.3, 1.1))
            body.add(rng.choice([BOX, ELLIPSOID, ELLIPSOID]), centre, half, turn(2, uniform(0, 3)))


def _support(rng, pose, bones):
    """The props, the half sizes of all that is on the floor, and how far they lift the body."""
    props, hips = ShapeBuilder(), bones.starts[PELVIS]
    if pose.posture == LYING:
        if rng.random() < 0.55:
            return _NOTHING, (0.7, 0.25), -rng.uniform(0, 0.03)
        top = rng.uniform(0.3, 0.75)
        footprint = bed(rng, props, top + rng.uniform(0, 0.06))
        if rng.random() < 0.4:  # A duvet.
            props.add(ELLIPSOID, (0.45, 0, top), rng.uniform((0.7, 0.35, 0.2), (0.9, 0.5, 0.3)))
        return props.array(), footprint, top
    if not pose.is_seated:
        return _NOTHING, (0.16, 0.16) if pose.posture == STANDING else (0.28, 0.22), 0.0
    seat = max(
        hips[2] - 0.12, rng.uniform(0.32, 0.45), rng.uniform(0.6, 0.8) * (rng.random() < 0.06)
    )
    upright = bones.starts[HEAD] - hips
    footprint = random_seat(
        rng, props, seat, max(np.arctan2(-upright[0], upright[2]), rng.uniform(0, 0.2))
    )
    if rng.random() < 0.35:
        desk = ShapeBuilder()
        deep, wide = table(rng, desk)
        place = deep + rng.uniform(0.25, 0.6), rng.uniform(-wide, wide) * 0.6, 0
        props.parts.append(moved(desk.array(), np.eye(3), place))
    return moved(props.array(), np.eye(3), hips * (1, 1, 0)), footprint, seat + 0.12 - hips[2]
