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
    from rgbd_tracking.ros.conversions.detail_messages import (
        Details,
        decode_details,
        encode_details,
    )
    from rgbd_tracking.ros.conversions.people_messages import decode_detections, encode_detections
    from rgbd_tracking.ros.conversions.values import Framed

    message = encode_detections(Framed("world", detections))
    assert {len(each.histograms) for each in message.detections} == {8 * 61}
    details = decode_details(encode_details(Framed("world", Details.of(detections))))
    return details.value.added_to(decode_detections(message).value)


def test_measures_and_postures_travel_whole_beside_the_released_message(found):
    assert found.descriptors.measures.any()
    arrived = sent(found)
    assert np.array_equal(arrived.descriptors.measures, found.descriptors.measures)
    assert np.array_equal(arrived.descriptors.histograms, found.descriptors.histograms)
    assert np.allclose(arrived.postures, found.postures)


def test_the_details_of_other_people_are_refused(found):
    with pytest.raises(InputError, match="its details have 1"):
        sent(replace(found, postures=found.postures[:1]))


@pytest.mark.parametrize("value", [np.nan, -1.0, 1e30])
def test_impossible_measures_are_refused(found, value):
    spoilt = replace(found.descriptors, measures=np.full_like(found.descriptors.measures, value))
    with pytest.raises(InputError, match="measures"):
        sent(replace(found, descriptors=spoilt))
