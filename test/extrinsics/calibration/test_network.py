"""Paths are matched from made-up sightings, so that many geometries are cheap to try."""

import numpy as np
import pytest

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.view import View
from rgbd_tracking.extrinsics.calibration.network import place_cameras
from rgbd_tracking.extrinsics.calibration.paths import FramePeople
from rgbd_tracking.extrinsics.calibration.refinement import Surfaces
from rgbd_tracking.simulation.camera import mounted
from rgbd_tracking.simulation.floor_plan import Area, FloorPlan
from rgbd_tracking.simulation.scripts import wanderers
from rgbd_tracking.simulation.walking import walk

LENS = Intrinsics(32, 24, 26.0, 26.0, 15.5, 11.5)
VIEW = View("", mounted((0, 0, 2), 0, 0.25), LENS, np.full((24, 32), 9000, np.uint16))
NO_SURFACES = Surfaces(np.zeros((0, 3)), np.zeros(0, complex))


def walkers(seed, people, area, duration=20.0):
    plan = FloorPlan(area.grown(1.0))
    paths = walk(wanderers(np.random.default_rng(seed), plan, area, people), plan, duration)
    return lambda time: np.array([complex(*path.at(time)[:2]) for path in paths])


def placed(places_at, cameras, duration=20.0):
    """`cameras` holds each one's place, yaw and clock error. All see people 4 cm too near."""
    rng, sightings = np.random.default_rng(0), {}
    for number, (spot, yaw, clock) in enumerate(cameras):
        seen = sightings[f"cam{number + 1}"] = []
        for time in np.arange(rng.uniform(0, 0.1), duration, 1 / rng.uniform(9, 11)):
            places = (places_at(time) - spot) * np.exp(-1j * yaw)
            places = places[(np.abs(np.angle(places)) < 0.55) & (np.abs(np.abs(places) - 4) < 2.5)]
            places = places[rng.random(len(places)) > 0.1]
            noise = rng.normal(0, 0.03, (len(places), 2)) @ [1, 1j]
            places += noise - 0.04 * places / np.abs(places)
            ghosts = [3 + 1j] + [complex(*rng.uniform(1, 4, 2))] * (rng.random() < 0.1)
            seen.append(FramePeople(1.7e9 + time + clock, np.append(places, ghosts), VIEW))
    return place_cameras(sightings, dict.fromkeys(sightings, NO_SURFACES))


def check(fit, cameras, metres):
    for placement, (spot, yaw, clock) in zip(fit.placements, cameras, strict=True):
        assert abs(placement.shift - spot) < metres
        assert abs(placement.turn - np.exp(1j * yaw)) < np.radians(1)
        assert placement.lag == pytest.approx(-clock, abs=0.02)


@pytest.mark.parametrize(("people", "clock"), [(1, 0.0), (2, -0.63), (3, 4321.17)])
def test_cameras_with_their_own_clocks_are_placed(people, clock):
    cameras = [(0j, 0.0, 0.0), (8 + 1j, 3.3, clock), (4 - 4j, 1.5, 0.04)]
    fit = placed(walkers(people, people, Area(2 - 2j, 6 + 2j)), cameras)
    check(fit, cameras, 0.05)
    assert fit.path_residuals.max() < 0.04


def test_cameras_that_overlap_only_pairwise_are_chained():
    """Paths alone cannot tell the 4 cm bias from a shift, and it adds up along the chain."""
    cameras = [(0j, 0.0, 0.0), (5j, 0.0, 0.0), (8 + 2.5j, np.pi, 0.1), (8 + 7.5j, np.pi, 0.0)]
    check(placed(walkers(0, 3, Area(2.5 - 1j, 5.5 + 8.5j), 40), cameras, 40), cameras, 0.12)


@pytest.mark.parametrize("seed", range(6))
def test_views_that_do_not_overlap_are_refused(seed):
    cameras = [(0j, 0.6, 0.0), (-0.5j, -0.6, 0.0)]
    with pytest.raises(InputError, match=r"cam2 match none seen by cam1.*do not overlap"):
        placed(walkers(seed, 2 + seed % 2, Area(1.5 - 3.5j, 5 + 3j), 30), cameras, 30)


def test_people_who_only_stand_are_refused():
    with pytest.raises(InputError, match="nobody walked in view of any camera"):
        placed(lambda _: np.array([3 + 0j, 4 - 1j]), [(0j, 0.0, 0.0), (8 + 0j, np.pi, 0.0)])


def test_a_camera_that_looks_away_is_named():
    cameras = [(0j, 0.0, 0.0), (8 + 0j, np.pi, 0.0), (0j, np.pi, 0.0)]
    with pytest.raises(InputError, match="nobody walked in view of cam3"):
        placed(walkers(0, 2, Area(2 - 2j, 6 + 2j)), cameras)


def test_two_who_keep_opposite_on_a_circle_fit_two_ways_and_are_refused():
    with pytest.raises(InputError):
        placed(
            lambda time: 4 + np.exp(0.7j * time) * np.array([1.2, -1.2]),
            [(0j, 0.0, 0.0), (4 - 4j, np.pi / 2, 0.0)],
        )
