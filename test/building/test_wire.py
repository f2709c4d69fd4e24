"""The bytes, against rosbags' serialiser for the .msg files."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.building.centre import Centre
from rgbd_tracking.building.report import LOOK, MAX_PEOPLE, SIGHTING, HostReport
from rgbd_tracking.building.wire import decode, encode
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.poses import pose_matrix

KIND = "rgbd_tracking/msg/Sightings"
POSE = pose_matrix((1, 2, 0.5, 0, 0, 0.6, 0.8))


@pytest.fixture(scope="module")
def store():
    store = get_typestore(Stores.ROS2_JAZZY)
    for name in ("Sighting", "Look", "View", "Sightings"):
        text = (Path(__file__).parents[2] / f"msg/{name}.msg").read_text()
        store.register(get_types_from_msg(text, f"rgbd_tracking/msg/{name}"))
    return store


def report(count=2, host="door", **changes):
    people, looks = np.zeros(count, SIGHTING), np.zeros(count, LOOK)
    people[:] = 7, 1.5, -2.0, 0.75, 0.25, 1.5, (200, 55, 0, 0)
    looks["tag"], looks["measures"], looks["point_counts"], looks["histograms"] = 7, 0.5, 30, 9
    for name, value in changes.items():
        (people if name in SIGHTING.names else looks)[name] = value
    depth = np.arange(15, dtype=np.uint16).reshape(3, 5)
    views = (View(host, POSE, Intrinsics(5, 3, 4.0, 4.5, 2.0, 1.0), depth),) * min(count, 2)
    return HostReport(host, "map", 12.25, 12.5, POSE, people.tobytes(), looks.tobytes(), views)


@pytest.mark.parametrize("count", range(3))
@pytest.mark.parametrize("host", ["é" + "x" * length for length in range(8)])
def test_encoding_and_decoding_agree_with_rosbags_at_every_alignment(store, count, host):
    given = report(count, host)
    message = store.deserialize_cdr(encode(given), KIND)
    assert (message.host, message.header.frame_id, message.sent.nanosec) == (host, "map", 5e8)
    assert message.floor.tolist() == POSE[:3].ravel().tolist()
    assert [(p.tag, p.y, p.height, p.postures[1]) for p in message.people] == [
        (7, -2, 1.5, 55)
    ] * count
    assert [(k.point_counts[7], k.histograms[-1]) for k in message.looks] == [(30, 9)] * count
    assert [(view.fy, view.depth[-1]) for view in message.views] == [(4.5, 14)] * count
    back = decode(bytes(store.serialize_cdr(message, KIND)))
    assert back._replace(floor=0, views=0) == given._replace(floor=0, views=0)
    assert [view.depth.tolist() for view in back.views] == [v.depth.tolist() for v in given.views]


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (report(x=np.nan), "from door: positions must be finite"),
        (report(score=1.5), "scores must be from 0 to 1"),
        (report(height=0), "sizes"),
        (report(measures=np.inf), "measures must be finite"),
        (report(MAX_PEOPLE + 1), f"the limit is {MAX_PEOPLE}"),
        (report(host=""), "names no host"),
        (report()._replace(floor=2 * POSE), "must be a rotation"),
    ],
)
def test_bad_values_are_refused_with_the_cause(bad, cause):
    with pytest.raises(InputError, match=cause):
        decode(encode(bad))


@pytest.mark.filterwarnings("error")
def test_damaged_bytes_are_refused_or_harmless():
    data, rng, fused = encode(report()), np.random.default_rng(0), 0
    for length in range(len(data)):
        with pytest.raises(InputError):
            decode(data[:length])
    for _ in range(400):
        damaged, centre = np.frombuffer(data, np.uint8).copy(), Centre()
        damaged[rng.integers(len(data), size=6)] = rng.choice([0, 127, 128, 255], 6)
        centre.add(report(host="sound"), 0.0)
        with suppress(InputError):
            centre.add(decode(damaged.tobytes()), 0.0)
        for group in centre.release(0.0, everything=True):
            found, fused = centre.fuse(group), fused + len(group.frames) - 1
            assert np.isfinite([*found.positions.flat, *found.scores, *found.postures.flat]).all()
    assert fused > 100
