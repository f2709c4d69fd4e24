import json
from functools import partial

import cv2

from rgbd_tracking.cli import demo
from rgbd_tracking.cli.main import main
from rgbd_tracking.evaluation.metrics import evaluate


def test_the_demo_tracks_scores_reports_and_draws(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(demo, "_DURATION", 3.0)
    monkeypatch.setattr(demo, "room", partial(demo.room, size=(320, 240)))
    assert main(["demo", "--out", str(tmp_path)]) == 0
    scores = evaluate(tmp_path / "truth.csv", tmp_path / "tracks.csv")
    assert scores["MOTA"] > 90
    assert f"MOTA {scores['MOTA']:.1f}" in capsys.readouterr().out
    assert json.loads((tmp_path / "summary.json").read_text())["frames"] == 45
    assert (tmp_path / "report.html").exists()
    assert cv2.imread(str(tmp_path / "demo.png")).std() > 20
