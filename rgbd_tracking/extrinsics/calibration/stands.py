"""How each camera stands over its own floor, and whether it stands still."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.frames import Frame
from rgbd_tracking.extrinsics.calibration.background import Spread
from rgbd_tracking.extrinsics.estimator import knowledge_of, stated_unit
from rgbd_tracking.extrinsics.mounting.estimate import Estimate, estimate_mount
from rgbd_tracking.extrinsics.mounting.evidence import PersonEvidence
from rgbd_tracking.extrinsics.mounting.knowledge import Knowledge
from rgbd_tracking.extrinsics.mounting.level import Level
from rgbd_tracking.extrinsics.mounting.sketch import FINE, Sketch, Sketcher
from rgbd_tracking.extrinsics.mounting.units import estimate_with_unit
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import inverse, pose_matrix

_LEAST_FLOOR = 0.4
"""Square metres, where nobody vouches for it."""
_MOST_BEYOND = 0.15
"""Of the things above the floor, the share that a fixed camera may see through at times."""


@dataclass(frozen=True)
class Stand:
    pose: np.ndarray
    """(4, 4), from the frame of its depth image or cloud to the floor beneath it."""
    estimate: Estimate
    factor: float
    """By which its depth has to be multiplied."""
    unit: float
    """Of its depth, in metres; 0 if that is as its encoding says."""
    is_given: bool
    """Whether the configuration has its pose."""

    def describe(self) -> str:
        level = self.estimate.fit.level
        found = (
            "its pose is given, and kept"
            if self.is_given
            else level.describe() + self.estimate.basis()
        )
        return found + (f"; its depth is in units of {self.unit:.3g} m" if self.unit else "")


def find_stands(
    frames: Iterable[Frame], cameras: Mapping[str, CameraParameters], people: PersonEvidence
) -> dict[str, Stand]:
    """By name, in order. An InputError names every camera that has none."""
    spreads: dict[str, Spread[Sketch]] = defaultdict(Spread)
    sketchers: dict[str, Sketcher] = defaultdict(Sketcher)
    units = {}
    for frame in frames:
        name, units[frame.camera] = frame.camera, stated_unit(frame)
        wanted = spreads[name].wants(frame.stamp)
        if wanted and (sketch := sketchers[name].sketch(replace(frame, pose=np.eye(4)), FINE)):
            spreads[name].add(frame.stamp, sketch)
    if not spreads:
        raise InputError("the input holds no depth image or cloud: calibration needs the cameras'")
    stands, refusals = {}, []
    for name in sorted(spreads):
        try:
            camera = cameras.get(name) or CameraParameters()
            stands[name] = _stand(name, spreads[name].samples, camera, units[name], people)
        except InputError as error:
            refusals.append(f"camera {name}: {error}")
    if refusals:
        raise InputError("; ".join(refusals))
    return stands


def _stand(
    name: str, sketches: list[Sketch], camera: CameraParameters, unit: float, people: PersonEvidence
) -> Stand:
    if not sketches:
        raise InputError("its clouds are empty, or are not in the camera's own frame")
    sketches = [each for each in sketches if each.lens == sketches[-1].lens]
    axes, known, factor = sketches[0].axes, knowledge_of(camera), camera.depth_unit / unit
    if camera.pose:
        stated = Level.of_pose(pose_matrix(camera.pose) @ axes)
        known = replace(known, tilt=stated.tilt, roll=stated.roll, expected=stated)
    estimator = estimate_mount if factor else estimate_with_unit
    estimate = estimator([each.scaled(factor or 1.0) for each in sketches], known, people)
    if estimate is None:
        raise InputError("its depth is invalid everywhere")
    factor, level = factor or estimate.factor, estimate.fit.level
    if _moves([each.scaled(factor) for each in sketches], level):
        raise InputError("its view keeps changing; it must stand still to be calibrated")
    if not camera.pose:
        _check_floor(name, estimate, known)
    pose = level.pose() @ inverse(axes)
    return Stand(pose, estimate, factor, unit * factor * (factor != 1), bool(camera.pose))


def _check_floor(name: str, estimate: Estimate, known: Knowledge) -> None:
    if known.is_complete or (estimate.people_odds > 3 and estimate.margin > 2):
        return
    advice = f"let someone walk through its view, or set cameras.{name}.height, .tilt and .roll"
    if estimate.fit.floor_area < _LEAST_FLOOR:
        raise InputError(f"no level surface is in view, and nobody to stand in for one; {advice}")
    if estimate.fit.level.is_overhead and not known.is_given:
        raise InputError(f"no level surface is in view, unless it looks straight down; {advice}")


def _moves(sketches: Sequence[Sketch], level: Level) -> bool:
    """People only hide things, so a fixed camera seldom sees beyond what it usually sees.

    The floor and the ceiling are left out, as they look the same from anywhere.
    """
    depths = np.sort([each.depth for each in sketches], axis=0)
    usual = depths[len(depths) // 2]
    heights = level.heights_of(replace(sketches[0], depth=usual).points)
    things = (usual > 0) & (heights > 0.2) & (heights < 2.2)
    beyond = depths[:, things] > (1.03 + 0.006 * usual[things]) * usual[things]
    return bool(things.mean() > 0.1 and beyond.mean() > _MOST_BEYOND)
