from dataclasses import replace

import numpy as np
import pytest

from rgbd_tracking import Config, Pipeline
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.geometry.anchors import moved_detections
from rgbd_tracking.geometry.poses import pose_matrix


@pytest.mark.parametrize("anchor", [None, pose_matrix([5e5, 4e6, 0, 0, 0, 0.6, 0.8])])
def test_a_dummy_is_never_tracked_and_a_passer_by_keeps_their_id(anchor):
    def in_world(stamp, places):
        return moved_detections(Detections.of(stamp, places), anchor)

    corners = in_world(0, [(2.6, -0.4), (3.4, -0.4), (3.4, 1), (2.6, 1)]).positions[:, :2]
    settings = {"zones.dummy.polygon": corners.ravel(), "zones.dummy.ignore": True}
    pipeline, frames, given = Pipeline(Config.load(overrides=settings)), [], {}
    for stamp in np.arange(60) / 10:
        given[stamp] = in_world(stamp, [(3, 0.7), (stamp + 0.05, 0)])
        step = pipeline.process(replace(Capture(stamp, detections=given[stamp]), anchor=anchor))
        frames += [step.update.current, *step.update.final]
    frames += pipeline.flush()
    assert {person for frame in frames for person in frame.ids} == {1}
    assert not any(len(frame) for frame in frames if 2.65 < frame.stamp < 3.25)
    assert {index for frame in frames for index in frame.detection_indices} == {1}
    assert pipeline.counters["detections_ignored"] == 68
