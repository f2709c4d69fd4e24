"""A jointed body of simple solids, which can take any pose."""

import numpy as np
from numpy.typing import ArrayLike

from rgbd_tracking.simulation.poses import ARMS, CHEST, HEAD, LEGS, PELVIS, Pose, Skeleton
from rgbd_tracking.simulation.shapes import ELLIPSOID, capsule, solid

_STATURE = 1.75
_SKIN = (214, 170, 140)


def mannequin(
    pose: Pose,
    stature: float,
    build: float = 1.0,
    colours: tuple[tuple[int, ...], ...] = ((60, 90, 160), (50, 50, 60)),
) -> tuple[np.ndarray, Skeleton]:
    """Its shapes and its bones, resting on z = 0 with the middle of its trunk over the origin."""
    (top, trousers), wide = colours, 0.17 * build
    bones, turns = _skeleton(wide).posed(pose)

    def ellipsoid(bone: int, share: float, size: ArrayLike, colour: ArrayLike) -> np.ndarray:
        centre = bones.starts[bone] + share * (bones.ends - bones.starts)[bone]
        return solid(ELLIPSOID, centre, size, colour, axes=turns[bone])

    parts = [
        ellipsoid(PELVIS, 0.2, (0.25 * build, 2.05 * wide, 0.34), trousers),
        ellipsoid(CHEST, 0.15, (0.24 * build, 1.95 * wide, 0.5), top),
        ellipsoid(CHEST, 0.62, (0.24 * build, 2.25 * wide, 0.32), top),
        ellipsoid(HEAD, 0.6, (0.2, 0.165, 0.24), _SKIN),
        *capsule(bones.starts[HEAD], (bones.starts[HEAD] + bones.ends[HEAD]) / 2, 0.052, _SKIN),
    ]
    for limbs, radii, colour in ((ARMS, (0.05, 0.04), top), (LEGS, (0.08, 0.058), trousers)):
        for bone, radius in ((upper + step, radii[step]) for upper in limbs for step in (0, 1)):
            parts += capsule(bones.starts[bone], bones.ends[bone], radius * build, colour)
    shapes, scale = np.concatenate(parts), stature / _STATURE
    shift = np.append(-bones.middle[:2], -extent(shapes)[0])
    shapes["centre"] = (shapes["centre"] + shift) * scale
    shapes["half_sizes"] *= scale
    return shapes, Skeleton((bones.starts + shift) * scale, (bones.ends + shift) * scale)


def extent(shapes: np.ndarray) -> tuple[float, float]:
    """The lowest and the highest z of their round parts."""
    round_ones = shapes[shapes["kind"] == ELLIPSOID]
    reach = np.linalg.norm(round_ones["axes"][:, 2] * round_ones["half_sizes"], axis=1)
    heights = round_ones["centre"][:, 2]
    return float((heights - reach).min()), float((heights + reach).max())


def _skeleton(wide: float) -> Skeleton:
    """Of someone `_STATURE` tall, with the hips at the origin."""
    joints = [
        ((0, 0, 0), (0, 0, 0.17)),
        ((0, 0, 0.17), (0, 0, 0.56)),
        ((0, 0, 0.56), (0.02, 0, 0.8)),
    ]
    bones = [np.array(joint, float) for joint in joints]
    for y, levels in ((wide + 0.03, (0.49, 0.2, -0.14)), (wide / 2, (-0.02, -0.45, -0.87))):
        for side in (y, -y):
            bones += [
                np.array([(0, side, levels[step]), (0, side, levels[step + 1])]) for step in (0, 1)
            ]
    return Skeleton(*np.array(bones).swapaxes(0, 1))
