"""Hands the newest frame from the thread that tracks to the clients, who never hold it up."""

import asyncio
import time
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.tracking.not_people import WALK
from rgbd_tracking.web.advice import advice_for
from rgbd_tracking.web.snapshot import Snapshot

_STALE = 5.0
"""Seconds without a frame, after which nobody is shown."""
_STALE_IF_BLIND = 1.5
"""The same while a camera is known to be blind."""
_RECENT_FRAMES = 200
_STILL_TIME = 3.0
"""How many of a track's last seconds give the place and height of a marked object."""


class Feed:
    """`publish` and the attributes are for the thread that tracks, the rest for the server's."""

    def __init__(self) -> None:
        self.latest: Snapshot | None = None
        self.problems: Sequence[str] = ()
        self.notes: Sequence[str] = ()
        self.has_ended = self.has_blind_camera = False
        self._recent: deque[tuple[float, Tracks, np.ndarray]] = deque(maxlen=_RECENT_FRAMES)
        """Each frame's arrival, its tracks and its detections' heights."""
        self._waiting: dict[asyncio.Future[None], float] = {}
        self._cameras: dict[str, tuple[float, list[float]]] = {}

    def publish(self, snapshot: Snapshot) -> None:
        self.latest = snapshot
        self._recent.append((snapshot.arrival, snapshot.people.tracks, snapshot.detections.heights))
        for arrival, not_before in self._waiting.copy().items():
            if snapshot.arrival >= not_before:
                with suppress(RuntimeError):  # The server has just ended.
                    arrival.get_loop().call_soon_threadsafe(_resolve, arrival)

    async def next_frame(self, not_before: float, timeout: float) -> None:
        """Wait until one is published from this time of the steady clock, or for `timeout`."""
        loop = asyncio.get_running_loop()
        arrival: asyncio.Future[None] = loop.create_future()
        self._waiting[arrival], timer = not_before, loop.call_later(timeout, _resolve, arrival)
        try:
            await arrival
        finally:
            del self._waiting[arrival]
            timer.cancel()

    def period(self) -> float:
        """The mean seconds between the recent frames."""
        recent = self._recent
        return (recent[-1][0] - recent[0][0]) / (len(recent) - 1) if len(recent) > 1 else 0.0

    def fresh(self) -> Snapshot | None:
        """The newest frame, unless it is too old to say who is there."""
        latest, limit = self.latest, _STALE_IF_BLIND if self.has_blind_camera else _STALE
        is_fresh = latest and not self.has_ended and time.monotonic() - latest.arrival < limit
        return latest if is_fresh else None

    def people(self, snapshot: Snapshot | None) -> dict[str, Any]:
        """What /api/people gives, for the result of `fresh`. Unless `seeing`, nobody is known."""
        last = snapshot or self.latest
        return {
            "stamp": last and round(last.people.stamp, 6),
            "people": snapshot.rows if snapshot else [],
            "following": (last and last.followed) or None,
            "seeing": snapshot is not None,
        }

    def cameras(self) -> dict[str, list[float]]:
        """Where each is and looks, in order of name. One that misses a few frames stays."""
        if latest := self.latest:
            self._cameras |= {name: (latest.arrival, own) for name, own in latest.sights.items()}
            self._cameras = {
                name: entry
                for name, entry in sorted(self._cameras.items())
                if latest.arrival - entry[0] < _STALE
            }
        return {name: own for name, (_, own) in self._cameras.items()}

    def health(self) -> dict[str, Any]:
        """`level` is starting, ok, warning, stopped or ended."""
        level, summary = self._condition()
        advice = advice_for(problems := list(self.problems))
        if level == "ok" and advice:
            level, summary = "warning", advice[0]["headline"]
        details = {"problems": problems, "notes": list(self.notes)}
        return {"level": level, "summary": summary, "advice": advice, **details}

    def object_of(self, person: int) -> tuple[float, float, float]:
        """The x, y and height of what this track has lately been on, or an InputError."""
        rows = [
            (arrival, *tracks.positions[row, :2], heights[tracks.detection_indices[row]])
            for arrival, tracks, heights in self._recent.copy()
            for row in np.flatnonzero((tracks.ids == person) & tracks.observed)
            if tracks.detection_indices[row] < len(heights)
        ]
        if not rows:
            raise InputError(f"Person {person} has not been seen lately. Try when they are.")
        last = np.array([row[1:] for row in rows if row[0] >= rows[-1][0] - _STILL_TIME])
        if np.ptp(last[:, :2], axis=0).max() > WALK:
            raise InputError(
                f"Person {person} is moving, and only a thing that stands still can be marked. For "
                "a mirror or a screen, draw an area and choose not to track anyone there."
            )
        x, y, height = np.median(last, axis=0).round(2).tolist()
        return x, y, max(height, 0.01)

    def _condition(self) -> tuple[str, str]:
        if self.has_ended:
            return "ended", "The recording has ended"
        if self.has_blind_camera and not self.fresh():
            return "stopped", "Nobody is being counted: no camera can see"
        if self.latest is None and self.problems:
            return "stopped", "Nobody is being counted: nothing has come in yet"
        if self.latest is None:
            return "starting", "Starting. The very first start takes a minute or two"
        if (silence := time.monotonic() - self.latest.arrival) >= _STALE:
            length = f"{silence:.0f} s" if silence < 120 else f"{silence / 60:.0f} min"
            return "stopped", f"Nobody is being counted: nothing has come in for {length}"
        return "ok", "Everything is working"


def _resolve(arrival: asyncio.Future[None]) -> None:
    if not arrival.done():
        arrival.set_result(None)
