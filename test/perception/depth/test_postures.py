"""People who sit, crouch, fall and lie, in simulation."""

import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest

from rgbd_tracking import Config, evaluate
from rgbd_tracking.cli.run import track_recording
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.simulation.home import Home


@pytest.fixture(scope="module", params=[0, 1])
def home(request, tmp_path_factory):
    scenario, out = Home(request.param, rate=6.0, size=(320, 240)), tmp_path_factory.mktemp("home")
    track_recording(scenario, Config(), out)
    with (out / "people.csv").open() as file:
        return scenario, out, list(csv.DictReader(file))


def test_all_but_the_sleeper_are_found_and_keep_their_id(home):
    scenario, out, _ = home
    truth = [replace(each, ignored=np.array(each.ids) == "2") for each in scenario.truth()]
    scores = evaluate(truth, out / "tracks.csv")
    assert min(scores["MOTA"], scores["IDF1"]) >= 90
    assert scores["IDS"] == 0


@pytest.mark.xfail(reason="someone who lies still in bed, 5 m away, is too like bedding")
def test_everyone_is_found_and_keeps_their_id(home):
    scenario, out, _ = home
    scores = evaluate(scenario.truth(), out / "tracks.csv")
    assert min(scores["MOTA"], scores["IDF1"]) >= 90
    assert scores["IDS"] == 0


def test_postures_are_right_and_steady(home):
    scenario, _, rows = home
    frames = {
        f"{t.stamp:.6f}": (t, p) for t, p in zip(scenario.truth(), scenario.postures(), strict=True)
    }
    right, told = [], {}
    for row in filter(lambda row: row["x"], rows):
        truth, postures = frames[row["stamp"]]
        gaps = np.hypot(*(truth.positions[:, :2] - (float(row["x"]), float(row["y"]))).T)
        right.append(row["posture"] == postures[gaps.argmin()])
        told.setdefault(row["track_id"], []).append(row["posture"])
    assert np.mean(right) >= 0.85
    assert max(np.count_nonzero(np.array(each[1:]) != each[:-1]) for each in told.values()) <= 4


def test_people_csv_has_a_row_for_each_of_online_csv(home):
    _, out, rows = home
    columns = "stamp,track_id,x,y,posture,height,heading,age,probability,cov_xx,cov_xy,cov_yy"
    assert list(rows[0]) == columns.split(",")
    for ours, online in zip(
        read_labels(out / "people.csv"), read_labels(out / "online.csv"), strict=True
    ):
        assert (ours.stamp, ours.ids) == (online.stamp, online.ids)
        assert np.array_equal(ours.positions[:, :2], online.positions[:, :2])
    data = re.search(r'id="data"[^>]*>(.*?)</script>', (out / "report.html").read_text())[1]
    assert "lying" in [person["posture"] for person in json.loads(data)["people"]["list"]]
