import json

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from rgbd_tracking import evaluate
from rgbd_tracking.cli.main import main
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.tables.writing import write_truth


def labels(stamp, ids, places, ignored=False):
    places = np.reshape(places, (len(ids), 3)).astype(float)
    return Labels(stamp, tuple(map(str, ids)), places, np.broadcast_to(ignored, len(ids)))


def messy_sequence(seed):
    rng = np.random.default_rng(seed)
    places, names, truth, tracks = rng.uniform(0, 3, (6, 3)) * (1, 1, 0), np.arange(6), [], []
    for frame in range(60):
        places = places + rng.normal(0, 0.1, (6, 3)) * (1, 1, 0)
        names = rng.permutation(9)[:6] if rng.random() < 0.05 else names
        there, found = rng.random((2, 6)) < [[0.9], [0.75 * (rng.random() < 0.95)]]
        noisy = places + rng.normal(0, 0.2, (6, 3)) * (1, 1, 0)
        truth.append(labels(frame / 10, np.flatnonzero(there), places[there]))
        tracks.append(labels(frame / 10, names[found], noisy[found]))
    return truth, tracks


def by_trackeval(truth, tracks):
    metrics = pytest.importorskip("trackeval.metrics")
    data = {"num_timesteps": len(truth)}
    for side, frames in (("gt", truth), ("tracker", tracks)):
        names = sorted({name for frame in frames for name in frame.ids})
        data[f"{side}_ids"] = [np.array([names.index(n) for n in f.ids], int) for f in frames]
        data[f"num_{side}_ids"] = len(names)
        data[f"num_{side}_dets"] = sum(len(frame.ids) for frame in frames)
    data["similarity_scores"] = [
        (1 - cdist(a.positions, b.positions)).clip(0) for a, b in zip(truth, tracks, strict=True)
    ]
    clear, identity, hota = (
        metric({"PRINT_CONFIG": False}).eval_sequence(data)
        for metric in (metrics.CLEAR, metrics.Identity, metrics.HOTA)
    )
    return {
        **{name: 100 * hota[name].mean() for name in ("HOTA", "DetA", "AssA")},
        "IDF1": 100 * identity["IDF1"],
        "MOTA": 100 * clear["MOTA"],
        "MOTP": 1 - clear["MOTP"],
        "IDS": clear["IDSW"],
        "FP": clear["CLR_FP"],
        "FN": clear["CLR_FN"],
        "FM": clear["Frag"],
        "MT": clear["MT"],
        "ML": clear["ML"],
    }


@pytest.mark.parametrize("seed", range(8))
def test_the_metrics_are_trackevals(seed):
    truth, tracks = messy_sequence(seed)
    expected, found = by_trackeval(truth, tracks), evaluate(truth, tracks)
    assert {name: found[name] for name in expected} == pytest.approx(expected)


def test_an_ignored_row_is_neither_a_miss_nor_a_false_row():
    truth = [labels(t, "ab", [[0, 0, 0], [5, 0, 0]], [False, True]) for t in (0.0, 1.0)]
    tracks = [labels(0.0, [1, 2], truth[0].positions), labels(1.0, [1], [0, 0, 0])]
    assert evaluate(truth, tracks)["MOTA"] == 100


def test_the_track_graph_counts_steps():
    truth = [labels(t, "a", [t, 0, 0]) for t in range(5)]
    scores = evaluate(truth, [labels(t, [1 + (t > 2)], [t, 0, 0]) for t in range(5)])
    assert (scores["GraphP"], scores["GraphR"]) == (100, 75)


def test_the_command_takes_a_radius_and_a_third_dimension(tmp_path, capsys):
    write_truth(tmp_path / "a.csv", [labels(t, "a", [0, 0, 0]) for t in (0.0, 1.0)])
    write_truth(tmp_path / "b.csv", [labels(t, "1", [0.3, 0, 1]) for t in (0.0, 1.0)])

    def scores(*options):
        assert main(["evaluate", *map(str, sorted(tmp_path.iterdir())), "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    assert (scores()["MOTA"], scores()["MOTP"]) == (100, pytest.approx(0.3))
    assert scores("--3d")["FN"] == scores("--radius", "0.2")["FN"] == 2
