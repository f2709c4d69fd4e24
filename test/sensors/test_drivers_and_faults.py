"""The three-camera room, through every driver and fault, with no configuration."""

from collections import Counter

import pytest
from support import bag_forms
from support.drivers import DRIVERS, publish
from support.faults import FAULTS
from support.live import Live
from support.runs import final_tracks

from rgbd_tracking import evaluate, open_recording
from rgbd_tracking.simulation.scenarios import create_scenario


def room(duration):
    scenario = create_scenario("room", 1, duration=duration, rate=10.0, size=(256, 192))
    return list(scenario), scenario.truth()


@pytest.fixture(scope="module")
def short_room():
    return room(2.5)


@pytest.fixture(scope="module")
def long_room():
    return room(10.0)


@pytest.fixture(params=["live", "bag"])
def captures_of(request, tmp_path):
    def read(messages):
        if request.param == "live":
            return Live(messages).captures
        bag = bag_forms.write(messages, tmp_path / "bag")
        captures = list(open_recording(bag))
        bag_forms.storage_file(bag).unlink()
        return captures

    return read


def passes(frames):
    """Split where the stamps jump back."""
    starts = [i for i in range(1, len(frames)) if frames[i].stamp < frames[i - 1].stamp]
    return [frames[a:b] for a, b in zip([0, *starts], [*starts, None], strict=True)]


@pytest.mark.parametrize("driver", DRIVERS)
def test_every_driver_and_encoding(driver, short_room, captures_of):
    captures, truth = short_room
    received = captures_of(publish(captures, DRIVERS[driver]))
    assert Counter(len(capture.frames) for capture in received).most_common(1)[0][0] == 3
    scores = evaluate(truth, final_tracks(received))
    assert min(scores["MOTA"], scores["IDF1"]) >= 90


@pytest.mark.parametrize("fault", FAULTS)
def test_every_fault(fault, long_room, captures_of):
    captures, truth = long_room
    found = passes(final_tracks(captures_of(FAULTS[fault](publish(captures)))))
    assert len(found) == (2 if fault == "the bag loops" else 1)
    for tracks in found:
        scores = evaluate(truth, tracks)
        assert min(scores["MOTA"], scores["IDF1"]) >= 90
