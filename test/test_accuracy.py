"""The accuracy floors. docs/benchmarks.md has the figures themselves."""

from pathlib import Path

import pytest
from support.runs import final_tracks, track_command
from support.walkers import all_ids

from rgbd_tracking import evaluate
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario

CONFIG = Path(__file__).resolve().parents[1] / "config"


def scored(folder, out, *options, **match):
    """The scores of online.csv and of tracks.csv."""
    track_command(folder, out, *options)
    return [evaluate(folder / "truth.csv", out / n, **match) for n in ("online.csv", "tracks.csv")]


def test_classroom(shared_data, tmp_path):
    assert track_command(shared_data / "classroom/bag", tmp_path)["people"] == 6
    scores = evaluate(shared_data / "classroom/truth.csv", tmp_path / "tracks.csv")
    assert min(scores["MOTA"], scores["IDF1"]) >= 95


def test_lab(shared_data, tmp_path):
    _, scores = scored(shared_data / "lab", tmp_path)
    assert min(scores["MOTA"], scores["IDF1"]) >= 85


def test_returns_in_uniform(shared_data, tmp_path):
    folder = shared_data / "faults/returns_in_uniform"
    track_command(folder / "bag", tmp_path)
    assert evaluate(folder / "truth.csv", tmp_path / "tracks.csv")["IDF1"] >= 92


def test_street(shared_data, tmp_path):
    options = "--config", CONFIG / "outdoor_lidar.yaml"
    runs = [scored(shared_data / f"street_{n}", tmp_path, *options) for n in (13, 15, 17)]
    online, final = map(combine, zip(*runs, strict=True))
    assert online["HOTA"] >= 79.5
    assert final["HOTA"] >= 84.5


@pytest.mark.parametrize("algorithm", ["nomt", "smp", "mcmcda", "rbmcda"])
def test_pavement(algorithm, shared_data, tmp_path):
    online, final = scored(shared_data / "pavement", tmp_path, "--algorithm", algorithm)
    assert online["HOTA"] >= (88 if algorithm == "nomt" else 70)
    assert final["HOTA"] >= (96.5 if algorithm == "nomt" else 80)


@pytest.mark.parametrize("algorithm", ["smp", "mcmcda"])
def test_markers_on_a_walker(algorithm, shared_data, tmp_path):
    options = "--algorithm", algorithm, "--config", CONFIG / "markers.yaml"
    _, final = scored(shared_data / "markers_walk", tmp_path, *options, radius=0.02, three_d=True)
    assert final["IDF1"] >= 95


@pytest.mark.parametrize("name", ["lab", "hall", "milling", "robot"])
def test_simulated_rooms(name):
    scenario = create_scenario(name, 0, rate=10.0, size=(400, 300))
    scores = evaluate(scenario.truth(), final_tracks(scenario))
    assert min(scores["MOTA"], scores["IDF1"]) >= 98


@pytest.mark.parametrize(
    ("name", "colour"), [("uniform", True), ("dusk", True), ("returns", False)]
)
def test_simulated_returns(name, colour):
    scenario = create_scenario(name, 1, duration=36.0, rate=5.0, size=(400, 300))
    tracks = final_tracks(scenario, {"descriptor.colour": colour})
    assert evaluate(scenario.truth(), tracks)["IDF1"] >= 92


def test_only_memory_gives_someone_who_returns_their_id():
    lab = list(create_scenario("lab", 21, rate=5.0, size=(320, 240)))
    assert len(all_ids(final_tracks(lab))) == 4
    assert len(all_ids(final_tracks(lab, {"tracker.memory": 0.0}))) > 4


@pytest.mark.parametrize("energy", ["choi", "occlusion"])
def test_the_published_energies_track_true_detections(energy):
    hall = create_scenario("hall", 0, duration=15.0, rate=5.0, size=(320, 240), labelled=True)
    assert evaluate(hall.truth(), final_tracks(hall, {"nomt.energy": energy}))["MOTA"] >= 80
