from dataclasses import asdict, replace

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message

from rgbd_tracking import InputError
from rgbd_tracking.data.groups import Group, Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.predictions import Predictions
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.data.zones import Zone, ZoneEvent, Zones
from rgbd_tracking.ros.conversions import social_messages as messages
from rgbd_tracking.ros.conversions.values import Framed

PLACES = np.array([[500000.125, 4649776.001, 0], [1, 2, 0]])
PAIR = np.array([0.25, 0.5])
TRACKS = Tracks(2.5, np.array([3, 9]), PLACES, PLACES / 1e7, np.array([0, -1]), PAIR, PAIR + 1)
SPREADS = np.array([[[2, 1], [1, 3]], np.eye(2)])
PEOPLE = PersonStates(TRACKS, ("sitting", "unknown"), -PAIR, PAIR + 2, PAIR / 2, SPREADS)
UNTURNED = replace(PEOPLE, headings=np.array([np.nan, 0.0]))
PREDICTIONS = Predictions(
    2.5, TRACKS.ids, np.arange(12.0).reshape(2, 3, 2), np.arange(24.0).reshape(2, 3, 2, 2)
)
ROOM = Zone("café <1>", "polygon", np.eye(3)[:, :2], 0.3, (3,), (1.5,), 4, 3, 9.5)
DOOR = Zone("door", "line", PLACES[:, :2], 0.1, forward=2, backward=1)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("people", PEOPLE),
        ("people", UNTURNED),
        ("predictions", PREDICTIONS),
        ("predictions", Predictions(2.5, PAIR[:0], np.zeros((0, 3, 2)), np.zeros((0, 3, 2, 2)))),
        ("groups", Groups(2.5, (Group(7, (3, 9), PLACES, np.ones(3), 1.5),))),
        ("zones", Zones(2.5, (ROOM, DOOR))),
    ],
)
def test_encoding_and_decoding_gives_the_same_value(name, value):
    sent = getattr(messages, f"encode_{name}")(Framed("map", value))
    received = deserialize_message(serialize_message(sent), type(sent))
    framed = getattr(messages, f"decode_{name}")(received)
    assert framed.frame == "map"
    np.testing.assert_equal(asdict(framed.value), asdict(value))


def test_an_event_has_every_field():
    event = ZoneEvent(2.5, "café <1>", 3, "leave", (1.0, 2.0, 0.0), 4.5)
    sent = messages.encode_event(Framed("map", event))
    assert (sent.header.frame_id, sent.header.stamp.nanosec) == ("map", 5e8)
    assert (sent.zone, sent.track_id, sent.event) == ("café <1>", 3, "leave")
    assert (sent.position.x, sent.position.y, sent.stay) == (1, 2, 4.5)


def test_a_position_that_is_not_finite_is_refused():
    message = messages.encode_people(Framed("map", PEOPLE))
    message.people[0].position.x = float("nan")
    with pytest.raises(InputError, match="positions must be finite"):
        messages.decode_people(message)


def test_an_unknown_heading_is_finite_and_points_along_x_for_released_consumers():
    heading = messages.encode_people(Framed("map", UNTURNED)).people[0].heading
    assert heading > np.pi
    assert np.exp(1j * heading) == pytest.approx(1)


def test_predictions_that_do_not_match_their_ids_are_refused():
    message = messages.encode_predictions(Framed("map", PREDICTIONS))
    message.ids.append(11)
    with pytest.raises(InputError, match="for each id"):
        messages.decode_predictions(message)
