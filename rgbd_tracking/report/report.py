"""Collects a run for report.html."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.geometry.anchors import Anchor
from rgbd_tracking.geometry.planar_views import planar_returns
from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.pipeline import Step
from rgbd_tracking.report.history import TrackHistory
from rgbd_tracking.report.overlay import PALETTE, CameraPicture
from rgbd_tracking.report.packing import image_address
from rgbd_tracking.report.page import write_page
from rgbd_tracking.report.people import PersonSummaries
from rgbd_tracking.report.room import CameraPaths, RoomPlan, sights
from rgbd_tracking.report.social import SocialHistory
from rgbd_tracking.report.waiting import FinalFrames

_THUMBNAIL_SIZE = 400
_MAX_THUMBNAILS = 480
_FIRST_INTERVAL = 0.5
"""Seconds between the frames that give thumbnails and the plan of the room."""


@dataclass(frozen=True)
class _Held:
    online: Tracks | None
    states: PersonStates | None
    positions: np.ndarray
    descriptors: Descriptors | None
    sights: dict[str, list[float]]
    pictures: dict[str, CameraPicture]


class Report(FinalFrames[_Held]):
    """Call `add` with each step, `add_final` with each frame that is flushed, then `write`.

    However long the run, memory and the page's size stay within fixed bounds. With `privacy`,
    it holds no picture of a camera, and nobody's colours.
    """

    def __init__(self, *, privacy: bool = False) -> None:
        super().__init__()
        self._privacy = privacy
        self._history, self._people = TrackHistory(), PersonSummaries()
        self._social = SocialHistory()
        self._room, self._cameras = RoomPlan(), CameraPaths()
        self._thumbnails: list[dict[str, Any]] = []
        self._interval, self._last_sample = _FIRST_INTERVAL, -math.inf
        self._start: float | None = None
        self._time = self._offset = 0.0
        self._anchor: Anchor = None
        """From the page's frame to the world, as of the first frame."""
        self._first_poses: dict[str, dict[str, Any]] = {}

    def add(self, step: Step) -> None:
        if self._anchor is None:
            self._anchor = step.anchor
        for frame in step.capture.frames:
            if frame.camera not in self._first_poses:
                entry = {"pose": pose_values(frame.pose), "source": "the input"}
                self._first_poses[frame.camera] = entry
        super().add(step)

    def hold(self, step: Step) -> _Held:
        cloud, found, pictures = step.cloud, step.detections, {}
        has_room = cloud is not None or step.capture.scans
        if has_room and abs(found.stamp - self._last_sample) >= 0.99 * self._interval:
            self._last_sample = found.stamp
            returns = planar_returns(found.views if step.capture.scans else ())
            self._room.add(
                np.vstack([cloud.points, returns]) if cloud else returns, found.positions
            )
            shown = () if self._privacy else step.capture.frames
            pictures = {item.camera: CameraPicture(item, _THUMBNAIL_SIZE) for item in shown}
        states = step.results.current.people() if step.results.current else None
        online, descriptors = step.update.current, None if self._privacy else found.descriptors
        return _Held(online, states, found.positions, descriptors, sights(found.views), pictures)

    def finish(self, frame: FinalFrame, held: _Held | None) -> None:
        tracks = frame.local
        time = self._elapsed(tracks.stamp)
        held = held or _Held(None, None, np.zeros((0, 3)), None, {}, {})
        flags = self._history.add(time, tracks, held.online, held.positions)
        self._people.add(time, frame, flags, held.descriptors, held.states)
        self._cameras.add(time, held.sights)
        self._social.add_final(time, frame)
        if held.pictures:
            self._add_thumbnails(time, tracks, held.pictures)

    def write(self, path: Path, summary: dict[str, Any]) -> None:
        """Write the page. `summary` is the content of summary.json."""
        data = {
            "start": self._start or 0.0,
            "palette": [f"rgb{colour}" for colour in PALETTE],
            "history": self._history.data(),
            "people": self._people.data(),
            "room": self._room.data(),
            "cameras": self._cameras.data(),
            "thumbnails": self._thumbnails,
            "stages": summary.get("stages", {}),
            **self._social.data(self._time, self._anchor),
        }
        cameras = self._first_poses | summary.get("cameras", {})
        write_page(path, summary | {"cameras": cameras}, self._history.corrections, data)

    def _elapsed(self, stamp: float) -> float:
        """Seconds from the start, running on where a looping recording jumps back."""
        if self._start is None:
            self._start = stamp
        if stamp - self._start + self._offset < self._time:
            self._offset = self._time + _FIRST_INTERVAL - (stamp - self._start)
        self._time = stamp - self._start + self._offset
        return self._time

    def _add_thumbnails(
        self, time: float, tracks: Tracks, pictures: dict[str, CameraPicture]
    ) -> None:
        images = [[name, image_address(pictures[name].with_tracks(tracks))] for name in pictures]
        self._thumbnails.append({"time": time, "images": images})
        if sum(len(moment["images"]) for moment in self._thumbnails) > _MAX_THUMBNAILS:
            self._thumbnails, self._interval = self._thumbnails[::2], 2 * self._interval
