"""Tells the user each camera's pose and how it is known: in messages, and in summary.json."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.extrinsics.corrections import MountCorrection
from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.extrinsics.mount import CameraMount
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.geometry.vectors import angle

_MOST_TOLD = 3
"""Changes of one kind. Later ones are only counted, as a hand-held camera makes many."""
_JUMP_METRES, _JUMP_DEGREES = 0.25, 4.0
"""Localisation makes smaller corrections all the time."""
_NOTABLE_Z = 0.05


class MountReports:
    """A message names every parameter that its finding depends on, since one may be mistaken."""

    def __init__(self, cameras: Mapping[str, CameraParameters], diagnostics: Diagnostics) -> None:
        self._parameters, self._diagnostics = cameras, diagnostics
        self._summary: dict[str, dict[str, Any]] = {}
        self._raised: set[str] = set()
        """The cameras whose floor is not where their stated pose has it."""
        self._began = math.nan

    def summary(self) -> dict[str, dict[str, Any]]:
        """By camera, as it was in its first frame."""
        return dict(sorted(self._summary.items()))

    def update(
        self, name: str, mount: CameraMount, pose: np.ndarray, source: str, unit: float, now: float
    ) -> None:
        """`pose` has z counted from the floor; `unit` is what depth was decoded as, in metres."""
        self._began = now if math.isnan(self._began) else self._began
        is_new, estimate = name not in self._summary, mount.state.estimate
        basis = estimate.basis() if estimate and (is_new or mount.changes) else ""
        if is_new or mount.changes:
            self._explain_unit(name, mount, unit)
        if is_new:
            self._summary[name] = _entry(pose, mount, source, unit)
        if source and (is_new or mount.changes):
            self._explain_correction(name, mount, source, is_new=is_new)
        elif is_new:
            text = f"camera {name} has no pose, and is {mount.floor.describe()}{basis}"
            outlook = "; tracking starts on this, and it may yet improve" * (not mount.is_settled)
            self._diagnostics.note(text + outlook)
        for before, after, moved in () if is_new else mount.changes:
            if moved and after.differs(before, 1.0, 0.04):
                self._count("floor_movements", _movement(name, before, after), now)
            elif not source and after.differs(before, 1.0, 0.04):
                text = f"camera {name} proves to be {after.describe()}{basis}"
                self._count("floor_improvements", text, now)
        if not (source or mount.prior.is_complete) and estimate and estimate.margin < 1.5:
            text = (
                f"nothing in view of camera {name} shows for certain which way is up, so it is "
                f"taken to be {mount.floor.describe()}; someone walking past would settle it, or "
                f"set cameras.{name}.height, .tilt and .roll{self._assumptions(name)}"
            )
            self._diagnostics.report(f"{name} doubt", text, now)

    def fixed_to(self, name: str, root: str, pose: np.ndarray) -> None:
        self._summary.setdefault(name, {"pose": rounded(pose), "source": f"tf, from camera {root}"})

    def floor_at(self, name: str, own: float, common: float, now: float) -> None:
        """The world's z of the floor beneath a camera, and of that which is tracked on."""
        entry = self._summary[name]
        if "floor_z" not in entry:
            entry["floor_z"] = round(own, 3) + 0.0
            entry["pose"][2] = round(entry["pose"][2] + own, 4)
        if own != common:
            advice = (
                self._assumptions(*self._raised) or "; check its pose, or track each storey apart"
            )
            text = (
                f"the floor under camera {name} is at z = {own:.2f} m, but the others' is at "
                f"{common:.2f} m, so it finds nobody{advice}"
            )
            self._diagnostics.report(f"{name} storey", text, now)
        elif abs(common) > _NOTABLE_Z:
            text = f"the floor is not at z = 0 but at z = {common:.2f} m; tracks follow it"
            self._diagnostics.note(text + self._assumptions(*self._raised), "floor z")

    def jumped(self, metres: float, degrees: float, now: float) -> None:
        if metres > _JUMP_METRES or degrees > _JUMP_DEGREES:
            text = f"localisation jumped {metres:.2f} m and {degrees:.0f} degrees, and tracks too"
            self._count("localisation_jumps", text, now)

    def _count(self, counter: str, text: str, now: float) -> None:
        self._diagnostics.counters[counter] += 1
        if self._diagnostics.counters[counter] <= _MOST_TOLD:
            self._diagnostics.note(f"after {now - self._began:.1f} s, {text}")

    def _assumptions(self, *names: str) -> str:
        """A sentence that names the parameters of these cameras that are taken on trust, if any."""
        given = [
            f"cameras.{name}.{key} = {value:g}"
            for name in sorted(self._parameters.keys() & names)
            for key, value in self._parameters[name].given_mount().items()
        ]
        return f". This follows from {' and '.join(given)}, so check that first" if given else ""

    def _explain_correction(
        self, name: str, mount: CameraMount, source: str, *, is_new: bool
    ) -> None:
        correction, floor, prior = mount.state.correction, mount.floor, mount.prior
        if not isinstance(correction, MountCorrection):
            return
        if abs(correction.rise) > _NOTABLE_Z:
            self._raised.add(name)
        refined = [new.differs(old, 1.0, 0.04) for old, new, moved in mount.changes if not moved]
        if not (is_new or any(refined)):
            return
        source = f"cameras.{name}.pose" if source == "the configuration" else source
        if correction.is_link:
            self._diagnostics.note(
                f"the pose of camera {name} from {source} is that of its link, with x forward, and "
                "not of an optical frame; it is turned to fit"
                + ". In Gazebo, set optical_frame_id"
                * (source == "tf")
            )
        if (error := _tilt_error(correction, floor)) > 1:
            text = (
                f"camera {name} is turned {error:.0f} degrees from the pose that {source} gives it"
                if prior.is_given
                else f"the tilt of camera {name} from {source} is {error:.0f} degrees off, or the "
                "floor slopes; the floor is followed"
            )
            text += f": the camera is {floor.describe()}{self._assumptions(name)}"
            self._diagnostics.note(text, f"{name} tilt")

    def _explain_unit(self, name: str, mount: CameraMount, unit: float) -> None:
        scale, estimate = mount.state.depth_scale, mount.state.estimate
        if scale == 1 or mount.prior.depth_scale:
            return
        size = f"{1 / scale:.4g} times too long" if scale < 1 else f"{scale:.3g} times too short"
        is_exact = estimate is None or estimate.is_scale_exact
        verdict = "is" if is_exact else "is not plain, but by the size of things it is about"
        advice = f"{scale * unit:.3g} to be rid of this" if is_exact else "the true one"
        self._diagnostics.note(
            f"the depth of camera {name} is {size}: its unit {verdict} {_metres(scale * unit)}, "
            f"not {_metres(unit)}. That is used; set cameras.{name}.depth_unit to {advice}"
            + self._assumptions(name),
            f"{name} unit {scale:.1g}",
        )


def rounded(pose: np.ndarray) -> list[float]:
    """A pose's seven numbers, as files hold them."""
    return [round(value, 4) + 0.0 for value in pose_values(pose)]


def _metres(unit: float) -> str:
    return f"{unit:.3g} m" if unit >= 0.1 else f"{1000 * unit:.3g} mm"


def _movement(name: str, before: FloorPlane, after: FloorPlane) -> str:
    return (
        f"the floor moved by {angle(before.up, after.up):.0f} degrees and "
        f"{abs(after.height - before.height):.2f} m in the view of camera {name}: "
        f"it was knocked, or is on a slope. It is followed: now {after.describe()}"
    )


def _tilt_error(correction: MountCorrection, floor: FloorPlane) -> float:
    return angle(correction.turn[:3, :3] @ floor.up, floor.up)


def _entry(pose: np.ndarray, mount: CameraMount, source: str, unit: float) -> dict[str, Any]:
    correction, estimate, floor = mount.state.correction, mount.state.estimate, mount.floor
    is_corrected = isinstance(correction, MountCorrection) and (
        correction.rise or _tilt_error(correction, floor) > 0.01
    )
    evidence = ", ".join(estimate.sources if estimate else ()) or "the floor"
    if mount.prior.is_complete or (mount.prior.is_given and not estimate):
        evidence = "the configuration"
    entry = {
        "pose": rounded(pose),
        "source": f"{source}, corrected by {evidence}" if is_corrected else source or evidence,
        "height": round(floor.height, 3),
        "tilt": round(floor.tilt, 1) + 0.0,
        "roll": round(floor.roll, 1) + 0.0,
        "depth_unit": float(f"{unit * mount.state.depth_scale:.4g}"),
    }
    if estimate and (is_corrected or not source):
        entry["height_error"] = round(estimate.height_error, 3)
        entry["angle_error"] = round(estimate.angle_error, 2)
    return entry
