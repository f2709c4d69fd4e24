"""Upright people made of a few solids, from a capsule to a jointed doll, as in simulators."""

import numpy as np
from solids import Solid, moved

from rgbd_tracking.simulation.poses import turn
from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID


def random_doll(rng, height):
    """Its shapes, its height and its radius."""
    return (_plain if rng.random() < 0.35 else _jointed)(rng, height)


def _plain(rng, height):
    """A person as simulators draw one."""
    body, between = Solid(), rng.uniform
    wide = between(0.14, 0.28) * min(1.0, height / 1.55)
    if rng.random() < 0.2:
        body.capsule((0, 0, wide), (0, 0, height - wide), wide)
        return body.array(), height, wide
    deep = wide if rng.random() < 0.6 else wide * between(0.5, 0.9)
    head = min(between(0.085, 0.135), wide * 0.75)
    shoulders = height - head * between(1.6, 2.5)
    hips = height * between(0.42, 0.55) if rng.random() < 0.7 else 0.0
    body.add(ELLIPSOID, (0, 0, height - head), (head * between(0.9, 1.05),) * 2 + (head,))
    if rng.random() < 0.3:
        body.upright(CONE, 0, 0, shoulders, height - head, 0.05, 0.05)
    style = rng.random()
    if style < 0.55:
        body.upright(CONE if style < 0.5 else BOX, 0, 0, hips, shoulders, deep, wide)
    elif style < 0.9:
        body.upright(CONE, 0, 0, hips + 0.1, shoulders - wide * 0.8, deep, wide)
        for z in (hips + 0.1, shoulders - wide * 0.8):
            body.add(ELLIPSOID, (0, 0, z), (deep, wide, wide))
    else:
        body.upright(ELLIPSOID, 0, 0, max(hips - 0.15, 0), shoulders + 0.05, deep, wide)
    if hips and rng.random() < 0.5:
        slim = between(0.6, 0.95)
        body.upright(CONE, 0, 0, 0, hips + 0.1, deep * slim, wide * slim)
    elif hips:
        stride, leg = between(-0.3, 0.3) * rng.integers(2), between(0.06, 0.1)
        for side in (-1, 1):
            body.capsule((0, side * 0.1, hips), (side * stride, side * 0.1, leg), leg)
    if rng.random() < 0.3:
        for y in (-wide - 0.04, wide + 0.04):
            body.capsule((0, y, shoulders - 0.06), (between(-0.15, 0.15), y, height * 0.46), 0.048)
    return body.array(), height, wide


def _jointed(rng, height):
    """Built 1.75 m tall, then scaled."""
    build = rng.uniform(0.85, 1.25)
    wide, deep = 0.165 * build * rng.uniform(0.9, 1.1), 0.115 * build * rng.uniform(0.9, 1.2)
    hips = np.array([0, 0, rng.uniform(0.88, 0.96)])
    lean = rng.uniform(0.2, 0.9) if rng.random() < 0.08 else rng.normal(0.03, 0.06)
    posture = turn(1, lean) @ turn(0, rng.normal(0, 0.04)) @ turn(2, rng.normal(0, 0.15))
    upper = Solid()
    _trunk(rng, upper, wide, deep)
    crown = _head(rng, upper, (1.75 / height) ** 0.6, lean)
    _arms(rng, upper, wide, build)
    legs = _legs(rng, hips, build)
    parts = np.concatenate([moved(upper.array(), posture, hips), legs.array()])
    top = max((posture @ crown)[2] + 0.11, (posture @ (-deep, 0, 0.5))[2]) + hips[2]
    scale = height / (0.82 + hips[2])
    axis = posture @ (0, 0, 0.3) * (1, 1, 0)
    parts = moved(parts, np.eye(3), -axis * scale, scale)
    return parts, top * scale, (wide + 0.07) * scale


def _trunk(rng, body, wide, deep):
    """From the hips at the origin to the shoulders at 0.52 m."""
    between, style = rng.uniform, rng.random()
    if style < 0.65:
        waist = between(0.85, 1.05)
        body.upright(CONE, 0, 0, -0.05, 0.42, deep * waist, wide * waist)
        body.add(ELLIPSOID, (0, 0, 0.4), (deep * 1.05, wide * 1.08, between(0.15, 0.2)))
        body.add(ELLIPSOID, (-0.01, 0, -0.02), (deep * 1.08, wide * between(0.95, 1.15), 0.17))
        body.add(ELLIPSOID, (between(0, 0.05), 0, between(0.1, 0.35)), (deep, wide * 0.95, 0.2))
    elif style < 0.85:
        for y in (deep - wide, wide - deep):
            body.capsule((0, y, 0.03), (0, y, 0.55 - deep), deep)
    else:
        body.capsule((0, 0, 0.05), (0, 0, 0.57 - wide), wide)
    body.capsule((0, -wide, 0.49), (0, wide, 0.49), between(0.045, 0.07))
    if rng.random() < 0.12:
        pack = BOX if rng.random() < 0.3 else ELLIPSOID
        body.add(pack, (-deep - 0.07, 0, 0.28), (between(0.07, 0.13), 0.15, between(0.18, 0.26)))


def _head(rng, body, size, lean):
    bow = (
        rng.uniform(0.4, 1.2) if rng.random() < 0.15 + max(lean, 0) / 2 else rng.normal(0.15, 0.15)
    )
    length = rng.uniform(0.16, 0.2)
    centre = np.array([length * np.sin(bow), rng.normal(0, 0.015), 0.53 + length * np.cos(bow)])
    radii = np.array([0.1, rng.uniform(0.075, 0.1), 0.115]) * size * rng.uniform(0.92, 1.12)
    body.capsule((0, 0, 0.52), centre, rng.uniform(0.045, 0.07))
    body.add(ELLIPSOID, centre, radii, turn(2, rng.normal(0, 0.5)))
    if rng.random() < 0.2:  # Long hair or a hood.
        body.add(ELLIPSOID, centre - (0.04, 0, 0.07), (0.1, rng.uniform(0.1, 0.13), 0.17))
    if rng.random() < 0.03:
        body.add(CONE, centre + np.array([0, 0, 0.06]), (0.16, 0.15, 0.012))
    return centre


def _arms(rng, body, wide, build):
    between, swing = rng.uniform, rng.normal(0, 0.25)
    poses = ["hang", "fold", "hold", "hip", "reach", "raise"]
    odds = [0.55, 0.1, 0.13, 0.05, 0.13, 0.04]
    pose = rng.choice(poses, p=odds)
    if rng.random() < 0.05:  # Carrying a box or a laptop.
        pose, sizes = "hold", between((0.1, 0.12, 0.02), (0.22, 0.3, 0.22))
        body.add(BOX, (0.16 + sizes[0], 0, between(0.05, 0.3)), sizes)
    for side in (-1, 1):
        upper, lower = {
            "hang": ((side * swing, between(0, 0.25), -1), (side * swing + between(0, 0.5), 0, -1)),
            "fold": ((0.4, 0.05, -1), (0.35, -1, 0.15)),
            "hold": ((between(-0.1, 0.4), 0.1, -1), (1, between(-0.6, 0.2), between(-0.3, 1.2))),
            "hip": ((-0.2, 0.7, -1), (0.2, -0.7, -1)),
            "reach": (between((0, 0, -0.8), (1, 1, 0.2)), between((0.1, -1, -0.5), (1, 0.7, 0.3))),
            "raise": (between((0, 0.2, 0), (0.6, 1, 1)), between((0, -0.4, 0.6), (0.4, 0.4, 1))),
        }[pose]
        shoulder = np.array([0, side * (wide + 0.025), 0.48])
        elbow = shoulder + 0.29 * _unit(upper) * (1, side, 1)
        hand = elbow + 0.33 * _unit(lower) * (1, side, 1)
        body.capsule(shoulder, elbow, between(0.042, 0.06) * build)
        body.capsule(elbow, hand, between(0.032, 0.045) * build)
        if rng.random() < 0.04:
            body.add(BOX, hand - (0, 0, 0.1), between((0.05, 0.04, 0.02), (0.2, 0.12, 0.17)))
        if rng.random() < 0.3:
            pose = rng.choice(poses, p=odds)


def _legs(rng, hips, build):
    body, between = Solid(), rng.uniform
    stride, splay = between(-0.45, 0.45) * (rng.random() < 0.65), between(-0.04, 0.12)
    for side in (-1, 1):
        thigh = side * stride + between(0, 0.15)
        shin = thigh - between(0, 0.1 + abs(stride) * 1.3)
        hip = hips + np.array([0, side * 0.085 * build, -0.03])
        knee = hip + 0.43 * np.array([np.sin(thigh), side * splay, -np.cos(thigh)])
        ankle = knee + 0.42 * np.array([np.sin(shin), side * splay, -np.cos(shin)])
        body.capsule(hip, knee, between(0.07, 0.09) * build)
        body.capsule(knee, ankle, between(0.05, 0.068) * build)
    if rng.random() < 0.1:  # A skirt or a long coat.
        body.upright(CONE, 0, 0, between(0.15, 0.6), hips[2], between(0.14, 0.2), 0.2 * build)
    return body


def _unit(vector):
    return np.asarray(vector) / np.linalg.norm(vector)
