"""Boxes that are each a different person, as another detector's and a dataset's are."""

import numpy as np
import pytest
from support.blocks import LENS, box_around, frame_of, person, sleeper

from rgbd_tracking import Config
from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.perception.lifting import lift_boxes
from rgbd_tracking.pipeline import MergeStep


@pytest.mark.parametrize("source", ["frame", "cloud"])
@pytest.mark.parametrize(
    ("bodies", "places"),
    [
        ([person(4, 0.35), person(2.5, 0)], [(4, 0.35), (2.5, 0)]),
        ([sleeper(3.5, 0)], [(3.5, 0)]),
    ],
    ids=["half hidden", "lying"],
)
def test_each_box_gets_its_own_person(bodies, places, source):
    frame = frame_of([block for body in bodies for block in body])
    corners = np.array([box_around(body) for body in bodies], float)
    scores = np.linspace(0.9, 0.6, len(bodies))
    camera, mount = (frame.camera, np.eye(4)) if source == "frame" else ("", frame.pose)
    boxes = BoxDetections(camera, frame.stamp, LENS, mount, corners, scores)
    found = lift_boxes(boxes, MergeStep(Config()).merge(frame.stamp, (frame,)))
    assert found.positions[:, :2] == pytest.approx(np.array(places), abs=0.2)
    assert found.scores.tolist() == scores.tolist()
