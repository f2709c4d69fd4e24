from dataclasses import replace

import numpy as np
import pytest
from support import ros

from rgbd_tracking import Pipeline
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.simulation.scenarios import create_scenario

pytestmark = pytest.mark.skipif(not ros.AVAILABLE, reason="needs ROS 2 and `make build`")


@pytest.fixture(scope="module")
def found():
    return Pipeline().process(create_scenario("room", 2, size=(320, 240)).capture(0)).detections


def sent(detections):
    from rgbd_tracking.ros.conversions.people_messages import decode_detections, encode_detections
    from rgbd_tracking.ros.conversions.values import Framed

    return decode_detections(encode_detections(Framed("world", detections))).value.descriptors


def test_measures_travel_whole(found):
    assert found.descriptors.measures.any()
    assert np.array_equal(sent(found).measures, found.descriptors.measures)
    assert np.array_equal(sent(found).histograms, found.descriptors.histograms)


@pytest.mark.parametrize("value", [np.nan, -1.0, 1e30])
def test_impossible_measures_are_refused(found, value):
    spoilt = replace(found.descriptors, measures=np.full_like(found.descriptors.measures, value))
    with pytest.raises(InputError, match="measures"):
        sent(replace(found, descriptors=spoilt))
