"""Scans and added detectors in bags."""

from dataclasses import replace

import numpy as np
import pytest
from support import bag_forms, faults, mounts, scans
from support.mounts import OPTICAL, moved
from support.runs import track_command

from rgbd_tracking import Config, Detections, InputError, open_recording
from rgbd_tracking.data.scans import ExternalPeople
from rgbd_tracking.sensors.messages.encoding import (
    Message,
    header_fields,
    poses_message,
    tf_message,
)
from rgbd_tracking.sensors.messages.laser_scan import scan_message
from rgbd_tracking.simulation.rendered import EPOCH

BEHIND = scans.walker(-2 - 2j, 1j)


def laser(topic="/scan", frame="laser_frame", edit=dict):
    messages = map(scan_message, scans.scans([BEHIND]))
    return [
        replace(m, topic=topic, fields=edit(m.fields | header_fields(m.stamp, frame)))
        for m in messages
    ]


def fixed(*links):
    return [tf_message(EPOCH - 0.1, links, static=True)]


@pytest.fixture(scope="module")
def frames():
    return mounts.frames_of(mounts.seen_from(1.3, 5))


@pytest.fixture
def read(tmp_path):
    def opened(messages, **settings):
        bag = bag_forms.write(faults.in_order(messages), tmp_path / "bag")
        recording = open_recording(bag, Config.load(overrides=settings))
        return list(recording), "\n".join(recording.warnings), recording

    return opened


@pytest.mark.parametrize("nothing", [0.0, np.nan, np.inf, -np.inf])
def test_a_lone_laser_is_its_own_world_whatever_it_gives_for_no_return(nothing, tmp_path):
    def edit(fields):
        return fields | {
            "ranges": np.where(fields["ranges"] > 4, np.float32(nothing), fields["ranges"])
        }

    summary = track_command(bag_forms.write(laser(edit=edit), tmp_path / "bag"), tmp_path / "out")
    assert (summary["frames"], summary["people"]) == (40, 1)
    assert not any("depth image" in warning for warning in summary["warnings"])


def test_inspect_lists_the_laser_and_the_copy_that_is_not_used(read):
    captures, _, recording = read(laser() + laser("/scan_filtered"))
    assert [[scan.laser for scan in each.scans] for each in captures] == [["scan"]] * 40
    lines = "\n".join(recording.describe())
    assert "laser scan: /scan, 40 messages at 10.0 Hz" in lines and "540 beams over 360°" in lines
    assert "in the frame of /scan" in lines


def test_a_configured_laser_is_the_only_one_and_has_its_pose(read):
    settings = {"lasers.rear.topic": "b", "lasers.rear.pose": [1, 2, 0.3, 0, 0, 0, 1]}
    captures, _, _ = read(laser("/a") + laser("/b"), **settings)
    assert {(s.laser, *s.pose[:2, 3]) for c in captures for s in c.scans} == {("rear", 1, 2)}


@pytest.mark.parametrize(
    ("messages", "settings", "cause"),
    [
        (laser(), {"input.lasers": False}, "no depth image"),
        (laser(), {"lasers.front.topic": "/front"}, "could be are: /scan"),
        (laser(edit=lambda f: f | {"angle_increment": 0.67}), {}, "not radians"),
        (laser() + fixed(("odom", "laser_frame", np.eye(4)[[2, 0, 1, 3]])), {}, "tilted by 90°"),
    ],
    ids=["off", "absent", "degrees", "vertical"],
)
def test_a_bag_whose_only_laser_is_unusable_is_refused(messages, settings, cause, read):
    with pytest.raises(InputError, match=cause):
        read(messages, **settings)


def test_the_camera_sets_the_pace_and_the_laser_takes_over_while_it_is_silent(frames, read):
    tf = fixed(("world", "laser_frame", moved(z=0.3)))
    captures, warnings, _ = read(mounts.published(frames[:8], frames[0].pose) + tf + laser())
    assert [each.stamp for each in captures[:8]] == [frame.stamp for frame in frames[:8]]
    stamps = [scan.stamp - EPOCH for each in captures for scan in each.scans]
    assert stamps == pytest.approx(np.arange(40) / 10, abs=1e-5) and "laser" not in warnings
    assert (np.diff([each.stamp for each in captures]) > 0).all()


def test_a_laser_is_placed_through_a_camera_whose_floor_was_found(frames, read):
    tf = fixed((OPTICAL, "laser_frame", np.linalg.inv(frames[0].pose) @ moved(0.2, 0, 0.3)))
    captures, _, _ = read(mounts.published(frames) + tf + laser())
    (frame,), (scan, *_) = captures[8].frames, captures[8].scans
    assert (scan.pose - frame.pose)[:3, 3] == pytest.approx((0.2, 0, -1.0), abs=0.05)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("no tf", "set lasers.scan.pose"),
        ("depth", "made from a camera"),
        ("ahead", "ahead of"),
        ("behind", "behind the"),
    ],
)
def test_a_useless_scan_is_named_and_adds_nothing_to_the_captures(fault, cause, frames, read):
    tf = fixed(("world", "laser_frame", moved(z=1.3)))
    others = {
        "no tf": laser(),
        "depth": tf + laser(edit=lambda f: f | {"ranges": f["ranges"][:90]}),
        "ahead": tf + faults.wrong_clock(laser(), 500, "/"),
        "behind": tf + faults.wrong_clock(laser(), -500, "/"),
    }
    captures, warnings, _ = read(mounts.published(frames, frames[0].pose) + others[fault])
    assert [(each.stamp, each.scans) for each in captures] == [(f.stamp, ()) for f in frames]
    assert cause in warnings


def test_returns_on_the_map_are_marked_and_the_map_may_jump(read):
    cells = np.zeros((200, 300), np.int8)
    cells[:, 289:] = 100
    origin = {
        "position": {"x": -7.5, "y": -5.0, "z": 0.0},
        "orientation": {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0},
    }
    info = {"map_load_time": {"sec": 0, "nanosec": 0}, "resolution": 0.05, "width": 300}
    fields = {"info": info | {"height": 200, "origin": origin}, "data": cells.ravel()}
    grid = Message(
        "/map", "nav_msgs/msg/OccupancyGrid", EPOCH - 1, header_fields(0, "map") | fields
    )
    tf = fixed(("map", "odom", moved(x=1)), ("odom", "laser_frame", moved(z=0.3)))
    (capture, *_), _, _ = read([grid, *tf, *laser()])
    (scan,) = capture.scans
    x = scan.ranges * np.cos(scan.angles)
    assert scan.mapped[x > 5.97].all() and not scan.mapped[x < 5.8].any()
    assert capture.anchor == pytest.approx(moved(x=1))


def test_a_named_detector_adds_its_people_to_the_cameras(frames, tmp_path):
    def message(time):
        found = Detections.of(EPOCH + time, [(-2.0, BEHIND(time)[0].imag)])
        return poses_message(ExternalPeople("rear", moved(degrees=180), found), "/rear/people")

    others = [
        *fixed(("world", "rear_frame", moved(degrees=180))),
        *map(message, np.arange(0, 4, 0.3)),
    ]
    messages = faults.in_order(mounts.published(frames, frames[0].pose) + others)
    bag = bag_forms.write(messages, tmp_path / "bag")
    alone = track_command(bag, tmp_path / "alone")
    both = track_command(bag, tmp_path / "both", "--set=detectors.rear.topic=/rear/people")
    assert (both["frames"], both["people"]) == (alone["frames"], alone["people"] + 1)
