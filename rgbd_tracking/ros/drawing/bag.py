"""Writes a saved run as an MCAP bag of markers and tf. It needs no ROS, and holds no picture."""

import math
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.io.bags.writing import BagWriter
from rgbd_tracking.io.exports.saved_run import SavedRun
from rgbd_tracking.ros.conversions.fields import xyz_fields
from rgbd_tracking.ros.conversions.values import TrackFrame, Trail, upright_pose
from rgbd_tracking.ros.drawing.cameras import focus_for
from rgbd_tracking.ros.drawing.markers import MarkerType, PlainMarker
from rgbd_tracking.ros.drawing.people import person_markers
from rgbd_tracking.ros.drawing.social import group_markers, zone_markers
from rgbd_tracking.ros.runtime.names import DISPLAY_FRAME, NAMESPACE, VIEW_FRAME
from rgbd_tracking.sensors.messages.encoding import Fields, Message, header_fields, tf_message
from rgbd_tracking.social.headings import Headings
from rgbd_tracking.social.zones import ZoneCounter

_TOPIC, _TYPE = f"/{NAMESPACE}/markers", "visualization_msgs/msg/MarkerArray"
_ADD, _DELETE_ALL = 0, 3
_CLEAR = PlainMarker("", 0, MarkerType.ARROW, (0.0,) * 4, (0.0,) * 3)
_TRAIL_SECONDS = 5.0
_LAST_STAMP = 2**31 - 1
_MARGIN = np.array([1.0, 1.0, 0.0])
_NO_BYTES = np.zeros(0, np.uint8)


def write_marker_bag(run: SavedRun, path: Path, config: Config) -> None:
    """The topic and the tf frames are those that rviz/tracking.rviz shows. `config` gives zones."""
    shift = 0.0
    if run.stamps[0] < 0 or run.stamps[-1] > _LAST_STAMP:
        shift = -float(run.stamps[0])
        warn(f"a bag cannot hold these stamps, so {shift:+.6f} s is added to each")
    with TemporaryDirectory(dir=path.parent) as scratch:
        folder = Path(scratch) / (path.stem or "tracks")
        with BagWriter(folder, mcap=True) as bag:
            for message in _messages(run, config, shift):
                bag.write(message)
        next(folder.glob("*.mcap")).rename(path)


def _messages(run: SavedRun, config: Config, shift: float) -> Iterator[Message]:
    bounds = _bounds(run)
    view = DISPLAY_FRAME, VIEW_FRAME, upright_pose(focus_for(bounds))
    yield tf_message(run.stamps[0] + shift, [view], static=True)
    trails, headings, counter = _Trails(), Headings(), ZoneCounter(config.zones)
    for people, groups in zip(run.people(), run.groups(), strict=True):
        tracks, stamp = people.tracks, people.stamp + shift
        frame = TrackFrame(DISPLAY_FRAME, tracks, headings.add(tracks), trails.after(tracks))
        counter.add(tracks)
        markers = [
            *person_markers(frame, _if_known(people)),
            *group_markers(groups, tracks),
            *zone_markers(counter.zones(), bounds[0, 2]),
        ]
        if len(tracks):
            poses = zip(
                tracks.ids, map(upright_pose, tracks.positions, frame.headings), strict=True
            )
            yield tf_message(stamp, [(DISPLAY_FRAME, f"person_{id_}", pose) for id_, pose in poses])
        # Each message replaces the last whole, so that a player can pause and seek.
        items = [_marker_fields(_CLEAR, stamp, _DELETE_ALL)]
        items += [_marker_fields(marker, stamp, _ADD) for marker in markers]
        yield Message(_TOPIC, _TYPE, stamp, {"markers": items})


def _if_known(people: PersonStates) -> PersonStates | None:
    """The first release kept no postures or covariances."""
    return people if people.covariances.any() else None


def _bounds(run: SavedRun) -> np.ndarray:
    """(2, 3): the corners of a box around everywhere that people were."""
    corners = np.zeros((0, 3))
    for tracks in filter(len, run.tracks()):
        places = np.vstack([corners, tracks.positions - _MARGIN, tracks.positions + _MARGIN])
        corners = np.array([places.min(axis=0), places.max(axis=0)])
    return corners if len(corners) else np.array([-_MARGIN, _MARGIN])


class _Trails:
    """Each present person's last few seconds."""

    def __init__(self) -> None:
        self._rows: dict[int, deque[tuple[float, np.ndarray, bool]]] = {}

    def after(self, tracks: Tracks) -> dict[int, Trail]:
        self._rows = {person: self._rows.get(person, deque()) for person in tracks.ids.tolist()}
        for rows, place, seen in zip(
            self._rows.values(), tracks.positions, tracks.observed, strict=True
        ):
            rows.append((tracks.stamp, place, seen))
            while rows[0][0] < tracks.stamp - _TRAIL_SECONDS:
                rows.popleft()
        return {
            person: Trail(*map(np.array, zip(*rows, strict=True)))
            for person, rows in self._rows.items()
        }


def _marker_fields(marker: PlainMarker, stamp: float, action: int) -> Fields:
    """Every field of a visualization_msgs/Marker, as it has been since Humble."""
    turn = {
        "x": 0.0,
        "y": 0.0,
        "z": math.sin(marker.heading / 2),
        "w": math.cos(marker.heading / 2),
    }
    return header_fields(stamp, DISPLAY_FRAME) | {
        "ns": marker.namespace,
        "id": marker.id,
        "type": int(marker.type),
        "action": action,
        "pose": {"position": xyz_fields(marker.position), "orientation": turn},
        "scale": xyz_fields(marker.scale),
        "color": dict(zip("rgba", marker.rgba, strict=True)),
        "lifetime": {"sec": 0, "nanosec": 0},
        "frame_locked": False,
        "points": [{"x": x, "y": y, "z": z} for x, y, z in np.asarray(marker.points).tolist()],
        "colors": [],
        "texture_resource": "",
        "texture": header_fields(0.0, "") | {"format": "", "data": _NO_BYTES},
        "uv_coordinates": [],
        "text": marker.text,
        "mesh_resource": "",
        "mesh_file": {"filename": "", "data": _NO_BYTES},
        "mesh_use_embedded_materials": False,
    }
