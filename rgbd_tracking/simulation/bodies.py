"""Jointed people of varied size and clothes. A body faces +x, its trunk over the origin."""

import colorsys
from dataclasses import dataclass
from typing import Any

import numpy as np

from rgbd_tracking.simulation.shapes import BOX, CONE, ELLIPSOID, SHAPE

# Lengths are shares of the height. Each limb's joints come left first, then right.
_TRUNK = {
    "crown": (0.0, 0, 1.0),
    "nape": (-0.014, 0, 0.895),
    "brow": (0.006, 0, 0.992),
    "chin": (0.012, 0, 0.862),
    "throat": (0.0, 0, 0.9),
    "collar": (0.0, 0, 0.85),
    "shoulders": (0.0, 0, 0.8),
    "ribs": (0.0, 0, 0.75),
    "waist": (0.0, 0, 0.58),
    "hem": (0.0, 0, 0.52),
    "crotch": (0.0, 0, 0.46),
    "knees": (0.0, 0, 0.31),
    "pack_top": (-0.1, 0, 0.8),
    "pack_bottom": (-0.1, 0, 0.59),
}
_LIMBS = ("hip", "knee", "ankle", "heel", "toe", "cap", "shoulder", "deltoid", "elbow", "wrist")
_JOINTS = [*_TRUNK, *(f"{joint}{side}" for joint in (*_LIMBS, "finger") for side in "LR")]

# Each part: two joints, its kind, its half depth and half width, its taper, and what covers it.
_TRUNK_PARTS: Any = [
    ("chin", "brow", ELLIPSOID, 0.054, 0.044, 0.0, "skin"),
    ("nape", "crown", ELLIPSOID, 0.055, 0.049, 0.0, "hair"),
    ("shoulders", "throat", CONE, 0.029, 0.029, 0.0, "skin"),
    ("ribs", "collar", ELLIPSOID, 0.068, 0.118, 0.0, "top"),
    ("hem", "shoulders", CONE, 0.066, 0.1, 0.04, "top"),
    ("crotch", "waist", ELLIPSOID, 0.064, 0.097, 0.0, "bottom"),
    ("knees", "hem", CONE, 0.088, 0.11, -0.16, "skirt"),
    ("pack_bottom", "pack_top", BOX, 0.04, 0.075, 0.0, "pack"),
]
_LIMB_PARTS = [
    ("knee", "hip", CONE, 0.043, 0.041, 0.2, "bottom"),
    ("ankle", "knee", CONE, 0.03, 0.029, 0.18, "shins"),
    ("heel", "toe", ELLIPSOID, 0.027, 0.029, 0.0, "shoes"),
    ("deltoid", "cap", ELLIPSOID, 0.032, 0.031, 0.0, "top"),
    ("elbow", "shoulder", CONE, 0.027, 0.026, 0.1, "top"),
    ("wrist", "elbow", CONE, 0.021, 0.02, 0.18, "sleeves"),
    ("finger", "elbow", ELLIPSOID, 0.021, 0.017, 0.0, "skin"),
]
_PARTS = _TRUNK_PARTS + [
    (start + side, end + side, *rest) for start, end, *rest in _LIMB_PARTS for side in "LR"
]
_SKINS = np.array([(238, 200, 176), (96, 62, 44)])
_HAIRS = [(28, 24, 22), (70, 46, 30), (120, 82, 48), (196, 164, 104), (170, 168, 165)]
_TROUSERS = [
    (44, 62, 104),
    (76, 104, 148),
    (30, 30, 34),
    (88, 90, 96),
    (170, 150, 116),
    (70, 78, 56),
]

Outfit = dict[str, np.ndarray]
"""By what it covers, (2, 3) RGB: two colours that alternate in stripes. Some things are absent."""


@dataclass(frozen=True)
class Body:
    """A person's height in metres, build and clothes."""

    height: float
    girth: float
    """1 for an ordinary build."""
    outfit: Outfit

    @property
    def radius(self) -> float:
        """Half the width across the arms."""
        return 0.145 * self.height * (1 + self.girth) / 2


def random_body(rng: np.random.Generator) -> Body:
    """An adult in everyday clothes, of which about a third are black, grey or white."""
    height = float(np.clip(rng.normal(1.72, 0.1), 1.5, 1.98))
    skin, top = _SKINS[0] + rng.random() ** 2 * (_SKINS[1] - _SKINS[0]), _cloth(rng)
    bottom = rng.choice(_TROUSERS) * rng.uniform(0.8, 1.2) if rng.random() < 0.85 else _cloth(rng)
    colours = {
        "skin": skin,
        "hair": rng.choice(_HAIRS),
        "top": (top, _cloth(rng)) if rng.random() < 0.25 else top,
        "sleeves": top if rng.random() < 0.65 else skin,
        "bottom": bottom,
        "shins": bottom,
        "shoes": np.full(3, rng.choice([25, 60, 220])),
    }
    if rng.random() < 0.15:
        colours |= {"skirt": bottom, "shins": skin}
    if rng.random() < 0.15:
        colours["pack"] = _cloth(rng)
    outfit = {name: np.broadcast_to(colour, (2, 3)) for name, colour in colours.items()}
    return Body(height, rng.uniform(0.88, 1.22), outfit)


def _cloth(rng: np.random.Generator) -> np.ndarray:
    if rng.random() < 0.3:
        return np.full(3, rng.choice([30, 70, 130, 225])) + rng.uniform(-6, 6, 3)
    hue, saturation, value = rng.random(), rng.uniform(0.35, 0.85), rng.uniform(0.4, 0.9)
    return 255 * np.array(colorsys.hsv_to_rgb(hue, saturation, value))


class BodyPoser:
    """Poses several bodies at once."""

    def __init__(self, bodies: tuple[Body, ...]) -> None:
        self._heights = np.array([body.height for body in bodies])
        self._girths = np.array([body.girth for body in bodies])
        worn = [
            (index, part)
            for index, body in enumerate(bodies)
            for part in _PARTS
            if part[-1] in body.outfit
        ]
        self._owners = np.array([index for index, _ in worn], int)
        self._starts, self._ends = (
            np.array([_JOINTS.index(part[end]) for _, part in worn], int) for end in (0, 1)
        )
        self._shapes = np.zeros(len(worn), SHAPE)
        for shape, (index, (*_, kind, deep, wide, taper, cover)) in zip(
            self._shapes, worn, strict=True
        ):
            body = bodies[index]
            scale = body.height * (1.0 if cover in ("skin", "hair", "shoes") else body.girth)
            shape["kind"], shape["taper"], shape["colours"] = kind, taper, body.outfit[cover]
            shape["half_sizes"], shape["checks"] = (deep * scale, wide * scale, 0), (0, 0, 16)

    def posed(self, states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The shapes of everyone present, and whose each is, from one `Path` state a person."""
        x, y, heading, walked, speed, embrace = states.T
        cycle = 2 * np.pi * walked / (0.8 * self._heights)
        joints = _joints(cycle, np.minimum(speed / 1.1, 1.0), embrace, self._girths)
        joints *= self._heights[:, None, None]
        ahead = np.exp(1j * heading)
        ground = (joints[..., 0] + 1j * joints[..., 1]) * ahead[:, None] + (x + 1j * y)[:, None]
        joints[..., 0], joints[..., 1] = ground.real, ground.imag
        present = np.isfinite(x)[self._owners]
        owners, shapes = self._owners[present], self._shapes[present]
        starts, ends = joints[owners, self._starts[present]], joints[owners, self._ends[present]]
        lengths = np.linalg.norm(ends - starts, axis=1)
        along = (ends - starts) / lengths[:, None]
        left = np.column_stack([-ahead.imag, ahead.real, np.zeros(len(x))])[owners]
        forward = np.cross(left, along)
        forward /= np.linalg.norm(forward, axis=1, keepdims=True)
        shapes["centre"], shapes["half_sizes"][:, 2] = (starts + ends) / 2, lengths / 2
        shapes["axes"] = np.stack([forward, np.cross(along, forward), along], axis=2)
        return shapes, owners


def _joints(
    cycle: np.ndarray, stride: np.ndarray, embrace: np.ndarray, girths: np.ndarray
) -> np.ndarray:
    """(N, joints, 3) for a height of 1, from the gait's angle and two amounts from 0 to 1."""
    # Seen from the side, a joint is z + ix, so a limb that hangs at an angle is -exp(-i angle).
    phases, stride, embrace = cycle[:, None] + (0, np.pi), stride[:, None], embrace[:, None]
    swing = stride * np.sin(phases)
    thigh = 0.36 * swing + 0.08 * stride
    shin = thigh - stride * (0.1 + 0.8 * np.cos(phases + 0.5).clip(0) ** 2)
    arm = -0.3 * swing + 1.1 * embrace
    forearm = arm + 0.15 + 0.25 * stride + 0.4 * embrace
    hip, shoulder = np.full(phases.shape, 0.52 + 0j), np.full(phases.shape, 0.8 + 0j)
    knee = hip - 0.24 * np.exp(-1j * thigh)
    ankle = knee - 0.245 * np.exp(-1j * shin)
    elbow = shoulder - 0.175 * np.exp(-1j * arm)
    # In an embrace the forearms turn inwards, and so look shorter from the side.
    reach = (1 - 0.4 * embrace) * np.exp(-1j * forearm)
    wrist, finger = elbow - 0.14 * reach, elbow - 0.235 * reach
    legs = [hip, knee, ankle, ankle - 0.01 - 0.04j, ankle - 0.012 + 0.11j]
    arms = [shoulder + 0.032, shoulder, shoulder - 0.04, elbow, wrist, finger]
    side_view = np.stack(legs + arms, axis=1)
    breadths = np.array([0.05, 0.05, 0.048, 0.048, 0.056, 0.104, 0.108, 0.11, 0.128, 0.13, 0.13])
    wrapped = breadths + embrace * np.array([*[0.0] * 8, 0.03, -0.045, -0.095])
    sideways = (wrapped * (1 + girths[:, None]) / 2)[..., None] * (1, -1)
    limbs = np.stack([side_view.imag, sideways, side_view.real], axis=-1)
    trunk = np.broadcast_to(list(_TRUNK.values()), (len(cycle), len(_TRUNK), 3))
    joints = np.concatenate([trunk, limbs.reshape(len(cycle), 2 * len(breadths), 3)], axis=1)
    # The body sinks at each stride, since the lower foot stays on the floor.
    joints[..., 2] -= ankle.real.min(axis=1, keepdims=True) - 0.035
    return joints
