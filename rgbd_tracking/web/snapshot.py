"""One tracked frame, and its forms for the page. Nothing is worked out until a client asks."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.geometry.anchors import Anchor, moved_detections
from rgbd_tracking.report.room import sights
from rgbd_tracking.web.pictures import JpegPicture

_NUMBERS = "x", "y", "z", "vx", "vy", "heading", "height", "radius", "age"


@dataclass(frozen=True)
class Snapshot:
    people: PersonStates
    """In the world."""
    detections: Detections
    """In the stages' frame, from which `anchor` leads to the world."""
    anchor: Anchor
    fallen: tuple[Alert, ...]
    followed: int
    """An id, or 0."""
    picture_of: Callable[[str], JpegPicture | None]
    """By camera. It is called in the server's thread."""
    arrival: float = field(default_factory=time.monotonic)
    _pictures: dict[str, JpegPicture | None] = field(default_factory=dict)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The people, as /api/people gives them. An unknown heading is null."""
        people, tracks = self.people, self.people.tracks
        down = {alert.track_id for alert in self.fallen}
        motion = tracks.positions, tracks.velocities[:, :2], people.headings
        table = np.column_stack([*motion, tracks.heights, tracks.radii, people.ages]).round(3)
        cells = np.where(np.isnan(table), np.array(None), table).tolist()
        rows = tracks.ids.tolist(), cells, people.postures, tracks.observed.tolist()
        return [
            {"id": person, **dict(zip(_NUMBERS, numbers, strict=True))}
            | {"posture": posture, "observed": observed, "fallen": person in down}
            for person, numbers, posture, observed in zip(*rows, strict=True)
        ]

    @cached_property
    def sights(self) -> dict[str, list[float]]:
        """Where each camera is and looks, in the world."""
        views = moved_detections(self.detections, self.anchor).views
        return {name: [round(value, 3) for value in own] for name, own in sights(views).items()}

    def picture(self, camera: str) -> JpegPicture | None:
        """Encoded once, however many watch."""
        if camera not in self._pictures:
            self._pictures[camera] = self.picture_of(camera)
        return self._pictures[camera]

    def floor_projection(self, picture: JpegPicture) -> list[list[float]]:
        """The picture's projection, of the world's x and y and the height above the floor."""
        to_world = np.eye(4)
        if self.anchor is not None:
            normal, origin = self.anchor[:3, 2], self.anchor[:3, 3]
            to_world[2] = np.array([-normal[0], -normal[1], normal[2], normal @ origin]) / normal[2]
        projection: list[list[float]] = (picture.projection @ to_world).tolist()
        return projection
