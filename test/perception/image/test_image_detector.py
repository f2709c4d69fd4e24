from dataclasses import replace

import numpy as np
import pytest
from support.blocks import (
    EPOCH,
    LENS,
    WALL,
    armchair,
    block,
    box_around,
    camera_pose,
    frame_of,
    person,
    sitter,
    sleeper,
)
from support.networks import CLOTHES

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.fusion import confirm
from rgbd_tracking.perception.image.detector import ImageDetector
from rgbd_tracking.perception.image.parameters import VisionParameters

CHAIR, SITTER = armchair(3, 0.5), sitter(3, 0.5)
POST = [block(3, -1, 0.3, 0.3, 0, 1.8)]


class Room:
    def __init__(self):
        self.detector, self.merger = ImageDetector(VisionParameters(), 0.05), CloudMerger()

    def box(self, time, *people, pose=None, score=0.95, camera="cam1"):
        corners = np.reshape([box_around(each, pose) for each in people], (-1, 4)).astype(float)
        scores = np.full(len(people), score)
        self.detector.add(BoxDetections(camera, EPOCH + time, LENS, np.eye(4), corners, scores))

    def see(self, time, blocks, detected=(), score=0.9, pose=None):
        """The places of the detections that would start a track."""
        cloud = self.merger.merge(EPOCH + time, [frame_of(blocks, time, pose)])
        self.result = self.fused(cloud, Detections.of(cloud.stamp, detected, score))
        return self.result.positions[self.result.scores > 0.5, :2]

    def fused(self, cloud, from_depth):
        coarse, people = self.detector.detect(cloud), Candidates.of("cam1", from_depth)
        return confirm(people, self.detector.doubts(cloud, people), coarse).detections(cloud.stamp)


@pytest.fixture
def room():
    return Room()


def are_at(found, *places):
    return len(found) == len(places) and np.allclose(found, np.reshape(places, (-1, 2)), atol=0.2)


@pytest.mark.parametrize(
    ("body", "things", "place", "height"),
    [
        (SITTER, CHAIR, (3, 0.5), 1.3),
        (person(3, 0, 0.7, 1.3), [block(2.4, 0, 0.7, 1.6, 0, 0.85)], (3, 0), 1.3),
        (sitter(WALL - 0.15, 0), [], (WALL - 0.15, 0), 1.3),
        (sleeper(3.5, 0), [], (3.5, 0), 0.26),
    ],
    ids=["armchair", "desk", "against a wall", "lying"],
)
def test_someone_whom_depth_misses_is_found_and_kept(room, body, things, place, height):
    room.box(0, body)
    for time in (0, 0.1, 20):
        assert are_at(room.see(time, body + things), place)
    assert room.result.heights == pytest.approx(height, abs=0.1)


def test_a_box_ends_when_they_leave_their_chair_but_not_when_they_are_hidden(room):
    room.box(0, SITTER)
    assert are_at(room.see(0, SITTER + CHAIR), (3, 0.5))
    passer = person(1.5, 0.25)
    room.box(1, passer)
    assert are_at(room.see(1, SITTER + CHAIR + passer), (1.5, 0.25))
    assert are_at(room.see(1.5, SITTER + CHAIR), (3, 0.5))
    assert are_at(room.see(1.6, CHAIR))


def test_a_late_box_counts_only_for_those_who_have_not_moved(room):
    walker = person(2.5, -1)
    room.see(0, SITTER + CHAIR + walker)
    assert are_at(room.see(2.9, SITTER + CHAIR))
    room.box(0, SITTER, walker)
    assert are_at(room.see(3, SITTER + CHAIR + person(2.5, -0.3)), (3, 0.5))


def test_a_box_holds_while_the_camera_moves(room):
    room.box(0, SITTER)
    room.see(0, SITTER + CHAIR)
    assert are_at(room.see(1, SITTER + CHAIR, pose=camera_pose((0.7, -0.3, 1.5), 25)), (3, 0.5))


def test_one_miss_of_the_model_loses_nobody_but_two_do(room):
    found = []
    for time, people in enumerate([[SITTER], [SITTER], [], [SITTER], [], []]):
        room.box(time, *people)
        found.append(len(room.see(time, SITTER + CHAIR)))
    assert found == [1, 1, 1, 1, 1, 0]


def test_someone_whom_depth_doubts_is_confirmed_and_not_doubled(room):
    room.box(0, SITTER)
    assert room.see(0, SITTER + CHAIR, [(2.8, 0.6)], score=0.2).tolist() == [[2.8, 0.6]]


def test_a_thing_is_ended_until_someone_takes_its_place(room):
    found = []
    for time in range(3):
        room.box(time)
        found.append(len(room.see(time, POST, [(3, -1)], score=0.999)))
    assert found == [1, 0, 0]
    assert are_at(room.see(2.1, POST + person(2.6, -0.87), [(2.6, -0.87)]), (2.6, -0.87))


@pytest.mark.parametrize("case", ["walking", "weak box", "from above", "beside the picture"])
def test_the_model_does_not_end_those_whom_it_cannot_see_well(room, case):
    pose = camera_pose((2.9, 0, 4), tilt=90) if case == "from above" else None
    for time in range(4):
        y = time * 0.5 - 1 if case == "walking" else 0
        room.box(time, *[person(3, y)] * (case == "weak box"), score=0.3)
        if case == "beside the picture":
            narrow = replace(LENS, width=40)
            room.detector._waiting.append(replace(room.detector._waiting.pop(), intrinsics=narrow))
        assert are_at(room.see(time, person(3, y), [(3, y)], pose=pose), (3, y))


def test_someone_who_falls_is_kept_though_the_model_no_longer_knows_them(room):
    for time in range(5):
        body = sleeper(3.5, 0) if time else person(3.5, 0)
        room.box(time, *[body] * (time == 0))
        assert are_at(room.see(time, body, [(3.5, 0)]), (3.5, 0))


def test_what_someone_carries_is_nobody_for_as_long_as_they_do(room):
    room.box(0, person(2.5, 0))
    for step in range(5):
        y = -0.15 * step
        bag = block(2.5, y + 0.6, 0.25, 0.3, 0.8, 1.3)
        found = room.see(step / 10, [*person(2.5, y), bag], [(2.5, y), (2.5, y + 0.6)])
        assert are_at(found, (2.5, y))


def test_a_neighbour_whom_the_model_overlooks_is_kept(room):
    room.box(0, person(2.5, 0))
    places = (2.5, 0), (2.5, 0.55)
    assert are_at(room.see(0, person(*places[0]) + person(*places[1]), places), *places)


def test_two_on_a_sofa_are_two_and_one_in_two_boxes_is_one(room):
    other = sitter(3, 0)
    room.box(0, SITTER, other, SITTER[:2])
    assert are_at(room.see(0, SITTER + other), (3, 0.5), (3, 0))


def test_a_poster_is_nobody(room):
    poster = [block(WALL, 0, 0.02, 0.6, 0.4, 2.0, CLOTHES)]
    for time in range(3):
        room.box(time, poster)
        assert are_at(room.see(time, poster))


def test_two_cameras_find_one_person(room):
    side = camera_pose((3, -2.5, 1.5), 90)
    room.box(0, SITTER)
    room.box(0, SITTER, pose=side, camera="cam2")
    frames = frame_of(SITTER + CHAIR), frame_of(SITTER + CHAIR, 0, side, "cam2")
    found = room.fused(room.merger.merge(EPOCH, frames), Detections.of(EPOCH, []))
    assert are_at(found.positions[:, :2], (3, 0.5))


def test_boxes_without_depth_are_counted_and_a_reset_forgets(room):
    room.box(5, SITTER)
    room.box(4, SITTER)
    assert len(room.see(5, SITTER)) == 1
    assert room.detector.diagnostics.counters == {
        "vision_answers": 1,
        "vision_answers_without_depth": 1,
    }
    room.detector.reset()
    assert not len(room.see(0, SITTER))
