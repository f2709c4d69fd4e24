"""Covariance, groups and crossings against the truth. docs/benchmarks.md has the figures."""

import pytest
from support.social import Social, groups_in

from rgbd_tracking import open_recording
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.simulation.scenarios import create_scenario


def check(run):
    assert 90 <= run.coverage()[0] <= 98
    ours, true = run.crossings().sum(axis=0)
    assert ours == pytest.approx(true, rel=0.05)


def test_pavement(shared_data, tmp_path):
    folder = shared_data / "pavement"
    run = Social(
        open_recording(folder / "detections.csv"), read_labels(folder / "truth.csv"), tmp_path
    )
    check(run)
    assert run.group_f1(groups_in(folder / "groups.csv")) > 84.3


def test_a_crowd(tmp_path):
    crowd = create_scenario("crowd", 7)
    check(Social(crowd, crowd.truth(), tmp_path))


def test_standing_groups(tmp_path):
    crowd = create_scenario("gathering", 7, duration=30.0)
    assert Social(crowd, crowd.truth(), tmp_path).group_f1(crowd.groups) > 84.3
