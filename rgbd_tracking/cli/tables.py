"""The tables of one run of `track`, and a count of what went into them."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import LINE, POLYGON
from rgbd_tracking.geometry.anchors import moved_states
from rgbd_tracking.io.tables import results
from rgbd_tracking.io.tables.writing import track_lines
from rgbd_tracking.pipeline import Step
from rgbd_tracking.social.groups import Grouper
from rgbd_tracking.social.profiles import Profiles
from rgbd_tracking.social.zones import ZoneCounter

if TYPE_CHECKING:
    from rgbd_tracking.report.social import SocialHistory

_COUNTS = {
    POLYGON: ("entered", "left", "occupancy", "time_spent"),
    LINE: ("forward", "backward"),
}


class Tables:
    """`history` hears of the people, groups and events that are written."""

    def __init__(
        self, stack: ExitStack, folder: Path, config: Config, history: "SocialHistory | None"
    ) -> None:
        self._files = {}
        for name, header in results.HEADERS.items():
            file = stack.enter_context((folder / name).open("w", encoding="utf-8", newline=""))
            file.write(f"{header}\n")
            self._files[name] = file
        self._profiles = Profiles(config.tracker.position_noise)
        self._grouper, self._counter = Grouper(), ZoneCounter(config.zones)
        self._history = history
        if history:
            history.zones = self._counter.zones
        self.frames = self._detections = 0
        self._has_cameras = False
        self._ids: set[int] = set()
        self._group_ids: set[int] = set()

    def add(self, step: Step) -> None:
        self.frames += 1
        self._has_cameras = step.capture.detections is None
        self._detections += len(step.detections)
        current, grounded = step.update.current, (step.grounded or step).update.current
        if current is not None and grounded is not None:
            self._profiles.add(grounded, step.detections)
            self._grouper.add(current)
            people = moved_states(self._profiles.of(grounded), step.anchor)
            self._files[results.ONLINE].write(track_lines(current))
            self._files[results.PEOPLE].write(results.people_lines(people))
            if self._history:
                self._history.add_current(people, step.anchor)
        for tracks in step.update.final:
            self.add_final(tracks)

    def add_final(self, tracks: Tracks) -> None:
        groups, events = self._grouper.among(tracks), self._counter.add(tracks)
        self._files[results.FINAL].write(track_lines(tracks))
        self._files[results.GROUPS].write(results.group_lines(groups))
        self._files[results.EVENTS].write(results.event_lines(events))
        self._ids.update(tracks.ids.tolist())
        self._group_ids.update(group.id for group in groups.groups)
        if self._history:
            self._history.add_final(groups, events)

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
            for zone in self._counter.zones().zones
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
