import numpy as np
import pytest

from rgbd_tracking import Config, create_tracker
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.tracking.windowed.frame_checks import check_crowding

HEAP = np.random.default_rng(0).random((5000, 2))


@pytest.mark.parametrize("algorithm", ["nomt", "smp", "mcmcda", "rbmcda"])
def test_an_overcrowded_frame_is_refused_and_tracking_goes_on(algorithm):
    tracker = create_tracker(Config.load(overrides={"tracker.algorithm": algorithm}))
    for count in (5000, 500):
        with pytest.raises(InputError, match=f"{count} detections"):
            tracker.update(Detections.of(0.0, HEAP[:count]))
    for step in range(5):
        update = tracker.update(Detections.of(step / 10, [[0.0, 0.0]]))
    assert len(update.current) == 1


@pytest.mark.parametrize(("side", "noise"), [(35.0, 0.08), (1.0, 0.002)])
def test_a_packed_crowd_and_small_targets_are_taken(side, noise):
    check_crowding(Detections.of(0.0, side * HEAP), noise, 2)
    with pytest.raises(InputError, match="too crowded"):
        check_crowding(Detections.of(0.0, side * HEAP / 3), noise, 2)
