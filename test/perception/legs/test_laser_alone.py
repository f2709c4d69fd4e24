"""Legs in the scans of one laser or two, however they are mounted and move."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.mounts import moved
from support.scans import TABLE, ids_in, scan_of, scans, share_near, tracked, walker, without_pose

from rgbd_tracking import Capture
from rgbd_tracking.perception.legs.odometry import match_scans

PASSING = walker(-2 + 1.5j, 1.0)


def turned(axis, degrees, height=0.3):
    pose = moved(z=height, degrees=40)
    pose[:3, :3] = pose[:3, :3] @ Rotation.from_euler(axis, degrees, degrees=True).as_matrix()
    return pose


def driving(time):
    return moved(-2 + 0.6 * time, 0.3 * np.sin(time), 0.3, 50 * np.sin(1.3 * time))


def test_scan_matching_finds_a_known_motion_from_no_guess():
    first, second = (scan_of(TABLE, pose, 0.0) for pose in (moved(), moved(0.15, -0.1, 0, 12)))
    shift, turn, is_matched = match_scans(first.ranges, second.ranges, first.angle_step, 0j, 0.0)
    assert is_matched and np.degrees(turn) == pytest.approx(12, abs=0.2)
    assert -shift == pytest.approx(0.15 - 0.1j, abs=0.01)  # The first beam points along -x.


@pytest.mark.parametrize(
    "pose_at",
    [lambda t: moved(z=0.3), lambda t: turned("x", 180), lambda t: turned("y", 4), driving],
    ids=["level", "upside down", "tilted onto the floor", "driving"],
)
def test_a_walker_gets_one_track_and_the_table_none(pose_at):
    frames, pipeline = tracked(scans([PASSING], pose_at=pose_at))
    assert len(ids_in(frames)) == 1 and share_near(frames, PASSING) > 0.9
    assert not pipeline.warnings()


def test_someone_who_stops_beside_a_table_stays_tracked_while_another_passes_before_them():
    stopping, other = walker(-1 + 2.2j, 1.0, stops=2.0), walker(-8 + 1j, 0.5)
    frames, _ = tracked(scans([stopping, other], seconds=22))
    assert len(ids_in(frames)) == 2 and share_near(frames, stopping) > 0.97


def test_a_laser_that_moves_without_tf_tracks_neither_furniture_nor_its_own_robot():
    def posts(time):
        pose = driving(time)
        struts = [complex(*(pose @ (-0.3, y, 0, 1))[:2]) for y in (-0.15, 0.15)]
        return 0j, [(place, 0.05) for place in struts]

    frames, pipeline = tracked(without_pose(scans([posts], 8, driving)))
    assert not ids_in(frames)
    assert "moves while its pose does not" in pipeline.warnings()[0]


def test_a_jump_of_the_pose_makes_nobody_out_of_furniture():
    found = [
        replace(scan, pose=moved(0.5 * (n // 15), 0, 0, 5 * (n // 15)) @ scan.pose)
        for n, scan in enumerate(scans(seconds=6))
    ]
    assert not ids_in(tracked(found)[0])


def test_scans_whose_number_of_beams_varies_are_one_series():
    series = [scans([PASSING], beams=beams) for beams in (450, 455, 447)]
    frames, _ = tracked([series[number % 3][number] for number in range(40)])
    assert len(ids_in(frames)) == 1 and share_near(frames, PASSING) > 0.9


def test_two_lasers_hand_over_someone_who_walks_from_one_half_to_the_other():
    def half(scan, name, first):
        angle = scan.first_angle + first * scan.angle_step
        return replace(scan, laser=name, first_angle=angle, ranges=scan.ranges[first : first + 290])

    crossing = walker(2 - 2j, 1j)
    both = [(half(scan, "right", 0), half(scan, "left", 250)) for scan in scans([crossing])]
    frames, _ = tracked([Capture(pair[0].stamp, scans=pair) for pair in both])
    assert len(ids_in(frames)) == 1 and share_near(frames, crossing) > 0.9


def test_a_laser_without_any_return_is_named():
    blind = [replace(scan, ranges=np.full_like(scan.ranges, np.inf)) for scan in scans()]
    frames, pipeline = tracked(blind)
    assert not ids_in(frames) and "no return" in pipeline.warnings()[0]
