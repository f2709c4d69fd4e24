"""Counts what a run of `track` found, for summary.json."""

from collections.abc import Iterable
from typing import Any

from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.zones import LINE, POLYGON, Zones
from rgbd_tracking.pipeline import Step

_COUNTS = {
    POLYGON: ("entered", "left", "occupancy", "time_spent"),
    LINE: ("forward", "backward"),
}


class Totals:
    def __init__(self) -> None:
        self.frames = self._detections = 0
        self._has_cameras = False
        self._ids: set[int] = set()
        self._group_ids: set[int] = set()
        self._blind: dict[tuple[str, float], dict[str, Any]] = {}
        """Each spell for which a camera was blind, by the camera and its start."""

    def add(self, step: Step) -> None:
        self.frames += 1
        self._has_cameras = step.capture.detections is None
        self._detections += len(step.detections)
        for fault in step.capture.faults:
            if fault.problem:
                span = {"start": round(fault.since, 6), "end": round(step.capture.stamp, 6)}
                spell = {"camera": fault.camera, "cause": fault.cause} | span
                self._blind[fault.camera, fault.since] = spell
        for frame in step.results.final:
            self.add_final(frame)

    def add_final(self, frame: FinalFrame) -> None:
        self._ids.update(frame.tracks.ids.tolist())
        self._group_ids.update(group.id for group in frame.groups().groups)

    def summary(self, zones: Zones) -> dict[str, Any]:
        return {
            "frames": self.frames,
            "detections": self._detections,
            "people": len(self._ids),
            "groups": len(self._group_ids),
            "blind": list(self._blind.values()),
            "zones": {
                zone.name: {"kind": zone.kind}
                | {name: round(getattr(zone, name), 3) for name in _COUNTS.get(zone.kind, ())}
                for zone in zones.zones
            },
        }

    def warnings(self) -> Iterable[str]:
        if not self._detections:
            yield "nobody was detected; see 'No tracks' in docs/troubleshooting.md"
        elif not self._ids:
            yield (
                f"none of the {self._detections} detections made a track: they are "
                + (
                    "too few or too doubtful to be people"
                    if self._has_cameras
                    else "scattered, or their scores are below tracker.neutral_score"
                )
            )
