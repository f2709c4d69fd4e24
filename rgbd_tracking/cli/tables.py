"""The tables of one run of `track`, and a count of what went into them."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.zones import LINE, POLYGON, Zones
from rgbd_tracking.io.tables import results
from rgbd_tracking.io.tables.result_tables import ResultTables
from rgbd_tracking.pipeline import Step
from rgbd_tracking.social.zones import ZoneCounter

_COUNTS = {
    POLYGON: ("entered", "left", "occupancy", "time_spent"),
    LINE: ("forward", "backward"),
}


class Tables:
    def __init__(self, stack: ExitStack, folder: Path) -> None:
        self._files = {}
        for name, header in results.HEADERS.items():
            file = stack.enter_context((folder / name).open("w", encoding="utf-8", newline=""))
            file.write(f"{header}\n")
            self._files[name] = file
        self._tables = ResultTables(lambda name, _, lines: self._files[name].write(lines))
        self._zones = Zones(0.0)
        self.frames = self._detections = 0
        self._has_cameras = False
        self._ids: set[int] = set()
        self._group_ids: set[int] = set()

    def add(self, step: Step) -> None:
        self.frames += 1
        self._has_cameras = step.capture.detections is None
        self._detections += len(step.detections)
        if current := step._results.current:
            self._tables.add_current(current)
        for frame in step._results.final:
            self.add_final(frame)

    def add_final(self, frame: FinalFrame) -> None:
        self._tables.add_final(frame)
        self._zones = frame.zones
        self._ids.update(frame.tracks.ids.tolist())
        self._group_ids.update(group.id for group in frame.groups().groups)

    def finish(self, counter: ZoneCounter) -> None:
        self._tables.add_events(counter.flush())
        self._zones = counter.zones()

    def totals(self) -> dict[str, int]:
        return {
            "frames": self.frames,
            "detections": self._detections,
            "people": len(self._ids),
            "groups": len(self._group_ids),
        }

    def zones(self) -> dict[str, dict[str, Any]]:
        """Each zone's kind and counts, by name."""
        return {
            zone.name: {"kind": zone.kind}
            | {name: round(getattr(zone, name), 3) for name in _COUNTS.get(zone.kind, ())}
            for zone in self._zones.zones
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
