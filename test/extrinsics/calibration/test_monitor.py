import numpy as np
import pytest

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.view import View
from rgbd_tracking.extrinsics.calibration.monitor import CalibrationMonitor
from rgbd_tracking.simulation.camera import mounted

LENS = Intrinsics(32, 24, 26.0, 26.0, 15.5, 11.5)
RING = {"a": (-4, 0, 0.0), "b": (4, 0, np.pi), "c": (0, -4, np.pi / 2)}


def observed(monitor, errors, cameras=RING, sees=lambda name, places: places, moving=True):
    rng, depth = np.random.default_rng(0), np.full((24, 32), 9000, np.uint16)
    views = [
        View(n, mounted((x, y, 2), yaw, 0.25), LENS, depth) for n, (x, y, yaw) in cameras.items()
    ]
    for time in np.arange(0, 20, 0.1):
        turn = 0.7 * time * moving
        people = 1.6 * np.sin(turn + np.array([0, 0.8, 3])) + 1.5j * np.cos(
            0.7 * turn + np.arange(3)
        )
        sightings = {}
        for name in cameras:
            places = sees(name, people) + errors.get(name, 0)
            rows = np.column_stack([places.real, places.imag, np.ones(len(places))])
            sightings[name] = (rows + rng.normal(0, 0.05, rows.shape))[rng.random(len(rows)) > 0.2]
        monitor.observe(time, sightings, views)
    return monitor


def test_small_offsets_are_tolerated():
    monitor = observed(CalibrationMonitor(), {"b": 0.08})
    assert len(monitor.disagreements()) == 3
    assert monitor.all_warnings() == []


@pytest.mark.parametrize("error", [0.3, 0.6j, -1.0])
@pytest.mark.parametrize("camera", "ab")
def test_the_one_camera_that_is_off_is_named(camera, error):
    monitor = observed(CalibrationMonitor(), {camera: error})
    (warning,) = monitor.warnings()
    assert warning.startswith(f"camera {camera} disagrees with")
    assert monitor.disagreements()["a", "b"] == pytest.approx(abs(error), abs=0.12)


def test_of_two_cameras_neither_is_blamed_alone():
    (warning,) = observed(CalibrationMonitor(), {"b": 0.5}, {n: RING[n] for n in "ab"}).warnings()
    assert "one of the two" in warning


def test_a_warning_ends_with_its_cause_but_is_remembered():
    monitor = observed(observed(CalibrationMonitor(), {"c": 0.5}), {})
    assert monitor.warnings() == []
    assert any(warning.startswith("camera c") for warning in monitor.all_warnings())


def test_two_who_stand_and_hide_each_other_raise_no_alarm():
    def sees(name, places):
        return places[:1] if name == "a" else places[:1] + 0.8

    assert observed(CalibrationMonitor(), {}, sees=sees, moving=False).all_warnings() == []


def test_views_side_by_side_raise_no_alarm():
    def sees(name, places):
        return places[places.imag > 0.4] if name == "a" else places[places.imag < -0.4]

    cameras = {"a": (-4, 0.2, 0.56), "b": (-4, -0.2, -0.56)}
    assert observed(CalibrationMonitor(), {}, cameras, sees).all_warnings() == []
