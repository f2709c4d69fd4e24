"""Several detectors in one stage, and the fusion of their candidates."""

from dataclasses import replace

import numpy as np
import pytest

from rgbd_tracking import Capture, Config, Detections
from rgbd_tracking.data.scans import ExternalPeople
from rgbd_tracking.perception.added import AddedDetectors
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.detector import Detector
from rgbd_tracking.perception.fusion import ViewFusion
from rgbd_tracking.perception.stage import Perception
from rgbd_tracking.pipeline import DetectStep, MergeStep, single_frame_detector
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def room():
    return create_scenario("room", 10, size=(320, 240))


@pytest.fixture(scope="module")
def cloud(room):
    return MergeStep(Config())(room.capture(0))[1]


def sure(found):
    return found.positions[found.scores > 0.5, :2]


def test_external_detectors_beside_the_cameras_add_people_and_double_nobody(room, cloud):
    truth, outside = room.truth()[0].positions[:, :2], np.array([[30.0, 30.0]])
    perception, places = Perception(auxiliary=[AddedDetectors({})]), np.vstack([truth, outside])
    messages = [
        ExternalPeople(name, np.eye(4), Detections.of(cloud.stamp, places + error, 0.9))
        for name, error in (("a", 0.1), ("b", -0.1))
    ]
    perception.add(Capture(cloud.stamp, external=tuple(messages)))
    found = sure(perception.detect(cloud))
    gaps = np.linalg.norm(np.vstack([truth, outside])[:, None] - found, axis=2)
    assert gaps.shape == (6, 6) and gaps.min(axis=1).max() < 0.2
    assert len(sure(perception.detect(replace(cloud, stamp=cloud.stamp + 0.5)))) == 5


def test_a_detector_sees_the_whole_frames_and_may_doubt_the_others_people(room, cloud):
    class Doubter(Detector):
        def detect(self, cloud):
            self.shapes = [frame.colour.shape for frame in cloud.frames]
            return []

        def doubts(self, cloud, people):
            return np.where(np.arange(len(people)) < 2, 100.0, 0.0)

    assert len(sure(Perception(others=[doubter := Doubter()]).detect(cloud))) == 3
    assert doubter.shapes == [(240, 320, 3)] * len(room.capture(0).frames)


def test_fusion_learns_a_sources_offset_and_keeps_it_while_the_other_sees_nobody():
    def seen(source, places):
        return Candidates.of(source, Detections.of(0.0, places, 0.99))

    fusion = ViewFusion(tolerance=1.0)
    for step in range(50):
        people = fusion.fuse(step / 10, [seen("a", [(1.0, 2.0)]), seen("b", [(1.4, 2.0)])])
        assert people.places == pytest.approx(np.array([(1.2, 2.0)]))
    alone = fusion.fuse(5.0, [seen("a", []), seen("b", [(1.4, 2.0)])])
    assert alone.places == pytest.approx(np.array([(1.2, 2.0)]), abs=0.03)


def test_after_a_jump_back_the_step_detects_as_a_new_one_does(room, cloud):
    step = DetectStep(Config())
    step(MergeStep(Config())(room.capture(90))[1])
    assert np.array_equal(step(cloud).scores, DetectStep(Config())(cloud).scores)


def test_the_single_frame_detector_remembers_nothing(room):
    detect, first, later = single_frame_detector(), *(room.capture(i).frames[0] for i in (0, 90))
    before = detect(later)
    detect(first)
    assert len(before) and np.array_equal(detect(later).scores, before.scores)
