"""People's states, predictions, groups, zones and their events as this package's messages."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Vector3

from rgbd_tracking import msg
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.groups import Group, Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.postures import POSTURES, UNKNOWN
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.zones import KINDS, LINE, Zone, ZoneEvent, Zones
from rgbd_tracking.ros.conversions.fields import (
    finite_array,
    finite_xyz,
    from_columns,
    packed,
    stamped,
    xyz_fields,
    xyz_messages,
)
from rgbd_tracking.ros.conversions.people_messages import tracks_of
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of

_ZONE_COUNTS = "entered", "left", "time_spent", "forward", "backward"
_UNKNOWN_HEADING = 2 * np.pi
"""Released consumers refuse NaN. This is outside ±π, yet has the direction of their usual 0."""


def encode_people(framed: Framed[PersonStates]) -> msg.People:
    people, tracks = framed.value, framed.value.tracks
    items = from_columns(
        msg.Person,
        id=tracks.ids,
        observed=tracks.observed,
        detection_index=tracks.detection_indices,
        position=xyz_messages(Point, tracks.positions),
        covariance=list(people.covariances.reshape(-1, 4).astype(float)),
        velocity=xyz_messages(Vector3, tracks.velocities),
        posture=people.postures,
        radius=tracks.radii,
        height=tracks.heights,
        heading=np.where(np.isnan(people.headings), _UNKNOWN_HEADING, people.headings),
        age=people.ages,
        probability=people.probabilities,
    )
    return stamped(msg.People, tracks.stamp, framed.frame, people=items)


def decode_people(message: Any) -> Framed[PersonStates]:
    items = message.people
    positions, observed = [item.position for item in items], [item.observed for item in items]
    numbers = [(item.heading, item.age, item.probability) for item in items]
    headings, ages, probabilities = finite_array(numbers, "people's numbers", 3).T
    headings = np.where(headings == _UNKNOWN_HEADING, np.nan, headings)
    postures = tuple(item.posture if item.posture in POSTURES else UNKNOWN for item in items)
    covariances = finite_array([item.covariance for item in items], "covariances", 2, 2)
    tracks = tracks_of(stamp_of(message), items, positions, observed)
    people = PersonStates(tracks, postures, headings, ages, probabilities, covariances)
    return Framed(frame_of(message), people)


def encode_predictions(framed: Framed[Predictions]) -> msg.Predictions:
    value = framed.value
    arrays = {"ahead": value.ahead, "positions": value.positions, "covariances": value.covariances}
    fields = {name: packed(np.asarray(each), "d") for name, each in arrays.items()}
    return stamped(msg.Predictions, value.stamp, framed.frame, ids=packed(value.ids, "Q"), **fields)


def decode_predictions(message: Any) -> Framed[Predictions]:
    shape = len(message.ids), len(message.ahead)
    if not 2 * len(message.positions) == len(message.covariances) == 4 * shape[0] * shape[1]:
        raise InputError("it must have a position and a covariance for each id and each of ahead")
    predictions = Predictions(
        stamp_of(message),
        np.array(message.ids, np.uint64).astype(np.int64),
        finite_array(message.positions, "positions").reshape(*shape, 2),
        finite_array(message.covariances, "covariances").reshape(*shape, 2, 2),
        tuple(finite_array(message.ahead, "seconds ahead").tolist()),
    )
    return Framed(frame_of(message), predictions)


def encode_groups(framed: Framed[Groups]) -> msg.Groups:
    groups = [
        msg.Group(
            id=group.id,
            track_ids=list(group.track_ids),
            positions=xyz_messages(Point, group.positions),
            centre=Point(**xyz_fields(group.centre)),
            velocity=Vector3(**xyz_fields(group.velocity)),
            age=float(group.age),
        )
        for group in framed.value.groups
    ]
    return stamped(msg.Groups, framed.value.stamp, framed.frame, groups=groups)


def decode_groups(message: Any) -> Framed[Groups]:
    return Framed(frame_of(message), Groups(stamp_of(message), tuple(map(_group, message.groups))))


def _group(item: Any) -> Group:
    if not 0 < len(item.track_ids) == len(item.positions):
        raise InputError("a group must have members, and a position for each")
    positions = finite_xyz(item.positions, "positions")
    (velocity,) = finite_xyz([item.velocity], "velocities")
    return Group(item.id, tuple(item.track_ids), positions, velocity, item.age)


def encode_zones(framed: Framed[Zones]) -> msg.Zones:
    zones = [
        msg.Zone(
            name=zone.name,
            kind=zone.kind,
            points=[Point(x=x, y=y) for x, y in np.asarray(zone.points, float).tolist()],
            margin=float(zone.margin),
            occupancy=zone.occupancy,
            track_ids=list(zone.track_ids),
            stays=list(zone.stays),
            **{name: getattr(zone, name) for name in _ZONE_COUNTS},
        )
        for zone in framed.value.zones
    ]
    return stamped(msg.Zones, framed.value.stamp, framed.frame, zones=zones)


def decode_zones(message: Any) -> Framed[Zones]:
    return Framed(frame_of(message), Zones(stamp_of(message), tuple(map(_zone, message.zones))))


def _zone(item: Any) -> Zone:
    if item.kind not in KINDS:
        raise InputError(f"a zone's kind must be one of {', '.join(KINDS)}")
    if len(item.points) < (2 if item.kind == LINE else 3):
        raise InputError("a line needs two points, and a polygon three")
    points = finite_xyz(item.points, "zones' points")[:, :2]
    counts = {name: getattr(item, name) for name in _ZONE_COUNTS}
    inside = tuple(item.track_ids), tuple(item.stays)
    return Zone(item.name, item.kind, points, item.margin, *inside, **counts)


def encode_alert(framed: Framed[Alert]) -> msg.Alert:
    alert = framed.value
    message = stamped(msg.Alert, alert.stamp, framed.frame)
    message.track_id, message.alert, message.fall = alert.track_id, alert.alert, alert.fall
    message.position = Point(**xyz_fields(alert.position))
    return message


def encode_event(framed: Framed[ZoneEvent]) -> msg.ZoneEvent:
    event = framed.value
    message = stamped(msg.ZoneEvent, event.stamp, framed.frame)
    message.zone, message.track_id, message.event = event.zone, event.track_id, event.event
    message.position, message.stay = Point(**xyz_fields(event.position)), float(event.stay)
    return message
