"""The accuracy floors. Most are a point below the baseline of `make score`."""

from pathlib import Path

import pytest
from support.runs import final_tracks, track_command
from support.walkers import all_ids

from benchmarks import baseline
from benchmarks.accuracy.board import BASELINE, all_rows
from benchmarks.accuracy.tracking import METRICS
from benchmarks.rows import measure
from rgbd_tracking import evaluate
from rgbd_tracking.evaluation.metrics import combine
from rgbd_tracking.simulation.scenarios import create_scenario

CONFIG = Path(__file__).resolve().parents[1] / "config"
EXPECTED = baseline.read(BASELINE)
SLACK = 1.0
"""Points or counts beyond the baseline's noise, as another processor may round otherwise."""


def losses(row, figures):
    """The row's figures that are below their floor, each with its baseline."""
    return {
        name: (figures[name], expected.value)
        for name, expected in EXPECTED[row].items()
        if not expected.loss(figures[name]) <= expected.margin + SLACK
    }


def tracked(folders, out, *options, **match):
    """The figures of what `track` writes."""
    online, final = [], []
    for folder in folders:
        track_command(folder, out, *options)
        online.append(evaluate(folder / "truth.csv", out / "online.csv", **match))
        final.append(evaluate(folder / "truth.csv", out / "tracks.csv", **match))
    return {**combine(final), **{f"online {name}": combine(online)[name] for name in METRICS}}


@pytest.mark.parametrize("name", ["classroom", "lab"])
def test_rgbd_recordings(name, shared_data, tmp_path):
    assert not losses(f"peers/{name}/ours", tracked([shared_data / name], tmp_path))


def test_street(shared_data, tmp_path):
    folders = [shared_data / f"street_{number}" for number in (13, 15, 17)]
    figures = tracked(folders, tmp_path, "--config", CONFIG / "outdoor_lidar.yaml")
    assert not losses("peers/street/ours", figures)


@pytest.mark.parametrize("algorithm", ["nomt", "smp", "mcmcda", "rbmcda"])
def test_pavement(algorithm, shared_data, tmp_path):
    figures = tracked([shared_data / "pavement"], tmp_path, "--algorithm", algorithm)
    assert not losses(f"trackers/pavement/{algorithm}", figures)


@pytest.mark.parametrize("algorithm", ["smp", "mcmcda"])
def test_markers_on_a_walker(algorithm, shared_data, tmp_path):
    options = "--algorithm", algorithm, "--config", CONFIG / "markers.yaml"
    figures = tracked([shared_data / "markers_walk"], tmp_path, *options, radius=0.02, three_d=True)
    assert not losses(f"trackers/markers_walk/{algorithm}", figures)


@pytest.mark.parametrize(
    "name",
    [
        "trackers/simulated_crowd/nomt",
        "faults/returns_in_uniform",
        "scenes/couch_umbrella/defaults",
        "scenes/hall_crowd/poses",
        "scenes/overhead/poses",
    ],
)
def test_quick_rows_of_the_scoreboard(name):
    (row,) = [each for each in all_rows() if each.name == name]
    if row.left_out:
        pytest.skip(row.left_out)
    assert not losses(name, measure([row])[name])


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
