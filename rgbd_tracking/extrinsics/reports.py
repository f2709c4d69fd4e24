"""Puts into words, and into summary.json, how each camera stands and how that is known."""

import math
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.extrinsics.mounting.estimate import Estimate
from rgbd_tracking.extrinsics.mounting.footing import Posed
from rgbd_tracking.extrinsics.mounting.level import Level, angle
from rgbd_tracking.extrinsics.mounting.mount import Change, Mount
from rgbd_tracking.geometry.poses import pose_values

_MOST_TOLD = 3
"""Changes of one kind. Later ones are only counted, as a camera in the hand makes many."""
_JUMP_METRES, _JUMP_DEGREES = 0.25, 4.0
"""Smaller corrections of localisation are its daily work."""


class MountReports:
    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._cameras: dict[str, dict[str, Any]] = {}
        self._began = math.nan

    def summary(self) -> dict[str, dict[str, Any]]:
        """By camera, as it was in its first frame."""
        return dict(sorted(self._cameras.items()))

    def update(
        self, name: str, mount: Mount, pose: np.ndarray, source: str, unit: float, now: float
    ) -> None:
        """`pose` has z counted from the floor; `unit` is what depth was decoded as, in metres."""
        self._began = now if math.isnan(self._began) else self._began
        is_new = name not in self._cameras
        if is_new or mount.changes:
            self._explain_unit(name, mount, unit)
        if is_new:
            self._cameras[name] = _entry(pose, mount, source, unit)
            self._introduce(name, mount, source)
        while mount.changes:
            change = mount.changes.popleft()
            if not is_new:
                self._tell(name, change, source, now)
        estimate = mount.finding.estimate
        if not source and not mount.given.is_complete and _is_doubtful(estimate):
            text = (
                f"nothing in view of camera {name} shows for certain which way is up, so it is "
                f"taken to be {mount.level.describe()}; someone walking past would settle it, or "
                f"set cameras.{name}.height, .tilt and .roll"
            )
            self._diagnostics.report(f"{name} doubt", text, now)

    def fixed_to(self, name: str, lead: str, pose: np.ndarray) -> None:
        self._cameras.setdefault(
            name, {"pose": _rounded(pose), "source": f"tf, from camera {lead}"}
        )

    def floor_at(self, name: str, own: float, common: float, now: float) -> None:
        """The world's z of the floor beneath a camera, and of that which is tracked on."""
        entry = self._cameras[name]
        if "floor_z" not in entry:
            entry["floor_z"] = round(own, 3) + 0.0
            entry["pose"][2] = round(entry["pose"][2] + own, 4)
        if own != common:
            text = (
                f"the floor under camera {name} is at z = {own:.2f} m, but the others' is at "
                f"{common:.2f} m, so it finds nobody; check its pose, or track each storey apart"
            )
            self._diagnostics.report(f"{name} storey", text, now)
        elif abs(common) > 0.05:
            text = f"the floor is not at z = 0 but at z = {common:.2f} m; tracks follow it"
            self._diagnostics.note(text, "floor z")

    def jumped(self, metres: float, degrees: float, now: float) -> None:
        if metres > _JUMP_METRES or degrees > _JUMP_DEGREES:
            text = f"localisation jumped {metres:.2f} m and {degrees:.0f} degrees, and tracks too"
            self._count("localisation_jumps", text, now)

    def _count(self, counter: str, text: str, now: float) -> None:
        self._diagnostics.counters[counter] += 1
        if self._diagnostics.counters[counter] <= _MOST_TOLD:
            self._diagnostics.note(f"after {now - self._began:.1f} s, {text}")

    def _introduce(self, name: str, mount: Mount, source: str) -> None:
        footing, estimate = mount.finding.footing, mount.finding.estimate
        if isinstance(footing, Posed):
            self._tell_of_mount(name, footing, mount.level, source)
            return
        text = f"camera {name} has no pose, and is {mount.level.describe()}{_basis(estimate)}"
        goes_on = "" if mount.is_settled else "; tracking starts on this, and it may yet improve"
        self._diagnostics.note(text + goes_on)

    def _tell(self, name: str, change: Change, source: str, now: float) -> None:
        footing, turned = change.after.footing, angle(change.was.up, change.now.up)
        if not change.now.differs(change.was, 1.0, 0.04):
            return
        if change.is_movement:
            text = (
                f"the floor moved by {turned:.0f} degrees and "
                f"{abs(change.now.height - change.was.height):.2f} m in the view of camera {name}: "
                f"it was knocked, or is on a slope. It is followed: now {change.now.describe()}"
            )
            self._count("floor_movements", text, now)
        elif isinstance(footing, Posed):
            self._tell_of_mount(name, footing, change.now, source)
        else:
            text = (
                f"camera {name} proves to be {change.now.describe()}{_basis(change.after.estimate)}"
            )
            self._count("floor_improvements", text, now)

    def _tell_of_mount(self, name: str, footing: Posed, level: Level, source: str) -> None:
        if footing.is_link:
            self._diagnostics.note(
                f"the pose of camera {name} from {source} is that of its link, with x forward, and "
                "not of an optical frame; it is turned to fit. In Gazebo, set optical_frame_id"
            )
        if (error := _tilt_error(footing, level)) > 1:
            self._diagnostics.note(
                f"the tilt of camera {name} from {source} is {error:.0f} degrees off, or the floor "
                f"slopes; the floor is followed: the camera is {level.describe()}",
                f"{name} tilt",
            )

    def _explain_unit(self, name: str, mount: Mount, unit: float) -> None:
        factor, estimate = mount.finding.factor, mount.finding.estimate
        if factor == 1 or mount.unit_is_given:
            return
        size = f"{1 / factor:.4g} times too long" if factor < 1 else f"{factor:.3g} times too short"
        is_plain = estimate is None or estimate.plain
        verdict = "is" if is_plain else "is not plain, but by the size of things it is about"
        self._diagnostics.note(
            f"the depth of camera {name} is {size}: its unit {verdict} {_metres(factor * unit)}, "
            f"not {_metres(unit)}. That is used; set cameras.{name}.depth_unit to "
            + (f"{factor * unit:.3g} to be rid of this" if is_plain else "the true one"),
            f"{name} unit {factor:.1g}",
        )


def _metres(unit: float) -> str:
    return f"{unit:.3g} m" if unit >= 0.1 else f"{1000 * unit:.3g} mm"


def _is_doubtful(estimate: Estimate | None) -> bool:
    return estimate is not None and estimate.margin < 1.5


def _basis(estimate: Estimate | None) -> str:
    return estimate.basis() if estimate else ""


def _tilt_error(footing: Posed, level: Level) -> float:
    return angle(footing.turn[:3, :3] @ level.up, level.up)


def _rounded(pose: np.ndarray) -> list[float]:
    return [round(value, 4) + 0.0 for value in pose_values(pose)]


def _entry(pose: np.ndarray, mount: Mount, source: str, unit: float) -> dict[str, Any]:
    footing, estimate, level = mount.finding.footing, mount.finding.estimate, mount.level
    is_corrected = isinstance(footing, Posed) and (
        footing.rise or _tilt_error(footing, level) > 0.01
    )
    evidence = ", ".join(estimate.sources if estimate else ()) or "the floor"
    evidence = "the configuration" if mount.given.is_complete else evidence
    entry = {
        "pose": _rounded(pose),
        "source": f"{source}, corrected by {evidence}" if is_corrected else source or evidence,
        "height": round(level.height, 3),
        "tilt": round(level.tilt, 1) + 0.0,
        "roll": round(level.roll, 1) + 0.0,
        "depth_unit": float(f"{unit * mount.finding.factor:.4g}"),
    }
    if estimate and (is_corrected or not source):
        entry["height_error"] = round(estimate.fit.height_error, 3)
        entry["angle_error"] = round(estimate.fit.angle_error, 2)
    return entry
