"""The floor finder alone, on views in which the largest plane is not the floor."""

from dataclasses import replace

import numpy as np
import pytest
from support import mounts
from support.mounts import frames_of, seen_from

from rgbd_tracking.extrinsics.floor.finder import find_floor
from rgbd_tracking.extrinsics.floor.fitting import fit_floor
from rgbd_tracking.extrinsics.floor.plane import FloorPlane, up_of
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.floor.scene import scene_of
from rgbd_tracking.extrinsics.floor.scoring import room_odds
from rgbd_tracking.extrinsics.thumbnails import FINE, Thumbnailer
from rgbd_tracking.geometry.vectors import angle
from rgbd_tracking.pipeline import single_frame_detector


def found(frames, **prior):
    images = [Thumbnailer().of(replace(f, pose=np.eye(4)), FINE) for f in frames[::4]]
    return find_floor(images, MountPrior(**prior), single_frame_detector())


def true_floor(frames):
    return FloorPlane.of_pose(frames[0].pose)


def empty_room(*mount, **options):
    return frames_of(seen_from(*mount, people=0, duration=1.0, **options))


@pytest.mark.parametrize("roll", [0, 90, 180])
def test_the_errors_show_the_doubt_in_an_empty_room_whose_floor_gives_no_depth(roll):
    estimate = found(mounts.with_black_floor(empty_room(0.4, -12, roll)))
    assert estimate.angle_error > 45 and estimate.height_error > 1 and not estimate.is_certain


def test_furniture_rests_on_the_floor_and_does_not_hang_from_the_ceiling():
    scene = scene_of([Thumbnailer().of(empty_room(1.5, 0)[0], FINE)])
    floor, ceiling = (
        room_odds(fit_floor(plane, scene.surface, scene.planes, [], MountPrior()), scene)
        for plane in (FloorPlane(up_of(0, 0), 1.5), FloorPlane(up_of(0, 180), 1.5))
    )
    assert floor > ceiling + 2


@pytest.mark.parametrize("roll", [0, 90])
def test_a_still_person_outweighs_the_wall_behind_them(roll):
    first = seen_from(1.4, 0, people=1).truth()[0].positions[0]
    frame = frames_of(seen_from(1.4, 0, roll, x=first[0] - 2.2, people=1))[0]
    is_person = (frame.depth > 0) & (frame.depth < 2600) & (mounts.heights_in(frame) > 0.1)
    frames = [replace(frame, depth=np.where(is_person, frame.depth, 2700).astype("u2"))]
    assert not found(frames).fit.floor.differs(true_floor(frames), 6, 0.3)


def test_the_errors_cover_a_wall_that_may_be_the_floor():
    frames = [replace(f, depth=np.full_like(f.depth, 2500)) for f in empty_room(1.6, 0)]
    estimate = found(frames)
    for up in (up_of(0, 0), up_of(90, 0)):
        assert angle(estimate.fit.floor.up, up) <= estimate.angle_error + 1


def test_the_errors_are_small_once_people_have_shown_the_floor():
    estimate = found(frames_of(seen_from(2.0, 15)))
    assert estimate.is_certain and estimate.angle_error < 1 and estimate.height_error < 0.05


def test_layers_of_whole_pixel_disparity_are_not_walls():
    frames = [
        replace(f, depth=(34000 / np.round(34000 / f.depth.clip(1)) * (f.depth > 0)).astype("u2"))
        for f in frames_of(seen_from(2.2, 23))
    ]
    assert not found(frames).fit.floor.differs(true_floor(frames), 2, 0.1)


def test_a_leaning_wall_does_not_refute_a_stated_pose():
    frames = empty_room(1.5, 20)
    frames = [replace(f, depth=np.full_like(f.depth, 1500)) for f in frames]
    estimate = found(frames, expected=true_floor(frames))
    assert estimate.fit.floor.differs(true_floor(frames), 10, np.inf)
    assert not estimate.refutes_expected


def test_people_refute_a_stated_pose_where_no_floor_is_seen():
    frames = mounts.with_black_floor(frames_of(seen_from(1.2, 5)))
    estimate = found(frames, expected=FloorPlane(up_of(25, 0), 1.2))
    assert estimate.refutes_expected and not estimate.fit.floor.differs(true_floor(frames), 3, 0.2)
