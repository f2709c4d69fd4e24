"""People's states, groups, zones and their events as this package's messages."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3
from rgbd_tracking.msg import Group as GroupMessage
from rgbd_tracking.msg import Groups as GroupsMessage
from rgbd_tracking.msg import People as PeopleMessage
from rgbd_tracking.msg import Person
from rgbd_tracking.msg import Zone as ZoneMessage
from rgbd_tracking.msg import ZoneEvent as EventMessage
from rgbd_tracking.msg import Zones as ZonesMessage

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.groups import Group, Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import POSTURES, UNKNOWN
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import KINDS, LINE, Zone, ZoneEvent, Zones
from rgbd_tracking.ros.conversions.fields import build
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.sensors.messages.encoding import header_fields
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of

_PERSONS_NUMBERS = "radius", "height", "heading", "age", "probability"
_ZONES_COUNTS = "entered", "left", "time_spent", "forward", "backward"


def encode_people(framed: Framed[PersonStates]) -> PeopleMessage:
    people, tracks = framed.value, framed.value.tracks
    message = build(PeopleMessage, header_fields(tracks.stamp, framed.frame))
    columns = tracks.radii, tracks.heights, people.headings, people.ages, people.probabilities
    rows = np.column_stack(
        [tracks.positions, tracks.velocities, *columns, people.covariances.reshape(-1, 4)]
    ).astype(float)
    items = []
    for person, index, posture, covariance, (x, y, z, east, north, up, *numbers) in zip(
        tracks.ids.tolist(),
        tracks.detection_indices.tolist(),
        people.postures,
        rows[:, -4:],
        rows[:, :-4].tolist(),
        strict=True,
    ):
        item = Person(
            id=person,
            observed=index >= 0,
            detection_index=index,
            position=Point(x=x, y=y, z=z),
            covariance=covariance,
            velocity=Vector3(x=east, y=north, z=up),
            posture=posture,
            **dict(zip(_PERSONS_NUMBERS, numbers, strict=True)),
        )
        items.append(item)
    message.people = items
    return message


def decode_people(message: Any) -> Framed[PersonStates]:
    items = message.people
    ids = np.array([item.id for item in items], np.uint64).astype(np.int64)
    if len(set(ids.tolist())) < len(ids):
        raise InputError("an id appears twice in it")
    rows = [[getattr(item, name) for name in _PERSONS_NUMBERS] for item in items]
    radii, heights, headings, ages, probabilities = _finite(rows, "people's numbers", 5).T
    indices = [max(item.detection_index, 0) if item.observed else -1 for item in items]
    positions = _vectors([item.position for item in items], "positions")
    velocities = _vectors([item.velocity for item in items], "velocities")
    tracks = Tracks(
        stamp_of(message), ids, positions, velocities, np.array(indices, np.int64), radii, heights
    )
    postures = tuple(item.posture if item.posture in POSTURES else UNKNOWN for item in items)
    covariances = _finite([item.covariance for item in items], "covariances", 2, 2)
    people = PersonStates(tracks, postures, headings, ages, probabilities, covariances)
    return Framed(frame_of(message), people)


def encode_groups(framed: Framed[Groups]) -> GroupsMessage:
    message = build(GroupsMessage, header_fields(framed.value.stamp, framed.frame))
    message.groups = [
        GroupMessage(
            id=group.id,
            track_ids=list(group.track_ids),
            positions=[_vector(Point, position) for position in group.positions],
            centre=_vector(Point, group.centre),
            velocity=_vector(Vector3, group.velocity),
            age=float(group.age),
        )
        for group in framed.value.groups
    ]
    return message


def decode_groups(message: Any) -> Framed[Groups]:
    if not all(0 < len(item.track_ids) == len(item.positions) for item in message.groups):
        raise InputError("a group must have members, and a position for each")
    groups = tuple(
        Group(
            item.id,
            tuple(item.track_ids),
            _vectors(item.positions, "positions"),
            _vectors([item.velocity], "velocities")[0],
            item.age,
        )
        for item in message.groups
    )
    return Framed(frame_of(message), Groups(stamp_of(message), groups))


def encode_zones(framed: Framed[Zones]) -> ZonesMessage:
    message = build(ZonesMessage, header_fields(framed.value.stamp, framed.frame))
    message.zones = [
        ZoneMessage(
            name=zone.name,
            kind=zone.kind,
            points=[_vector(Point, (x, y, 0.0)) for x, y in zone.points.tolist()],
            margin=float(zone.margin),
            occupancy=zone.occupancy,
            track_ids=list(zone.track_ids),
            stays=list(zone.stays),
            **{name: getattr(zone, name) for name in _ZONES_COUNTS},
        )
        for zone in framed.value.zones
    ]
    return message


def decode_zones(message: Any) -> Framed[Zones]:
    return Framed(frame_of(message), Zones(stamp_of(message), tuple(map(_zone, message.zones))))


def _zone(item: Any) -> Zone:
    if item.kind not in KINDS:
        raise InputError(f"a zone's kind must be one of {', '.join(KINDS)}")
    if len(item.points) < (2 if item.kind == LINE else 3):
        raise InputError("a line needs two points, and a polygon three")
    points = _vectors(item.points, "zones' points")[:, :2]
    counts = {name: getattr(item, name) for name in _ZONES_COUNTS}
    inside = tuple(item.track_ids), tuple(item.stays)
    return Zone(item.name, item.kind, points, item.margin, *inside, **counts)


def encode_event(framed: Framed[ZoneEvent]) -> EventMessage:
    event = framed.value
    message = build(EventMessage, header_fields(event.stamp, framed.frame))
    message.zone, message.track_id, message.event = event.zone, event.track_id, event.event
    message.position, message.stay = _vector(Point, event.position), float(event.stay)
    return message


def decode_event(message: Any) -> Framed[ZoneEvent]:
    x, y, z = _vectors([message.position], "positions")[0].tolist()
    what = message.zone, message.track_id, message.event
    return Framed(frame_of(message), ZoneEvent(stamp_of(message), *what, (x, y, z), message.stay))


def _vector(kind: Any, values: Any) -> Any:
    x, y, z = map(float, values)
    return kind(x=x, y=y, z=z)


def _vectors(items: Any, name: str) -> np.ndarray:
    return _finite([(item.x, item.y, item.z) for item in items], name, 3)


def _finite(rows: Any, name: str, *shape: int) -> np.ndarray:
    values = np.array(rows, float).reshape(-1, *shape)
    if not np.isfinite(values).all():
        raise InputError(f"its {name} must be finite")
    return values
