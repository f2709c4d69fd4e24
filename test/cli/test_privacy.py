"""Looks through all that `track` writes, with and without `privacy`."""

import base64
import re

import cv2
import numpy as np
import pytest

from rgbd_tracking import Config, InputError
from rgbd_tracking.cli.main import main
from rgbd_tracking.simulation.bag import write_bag
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    path = tmp_path_factory.mktemp("privacy") / "bag"
    write_bag(create_scenario("milling", 0, duration=1.2, rate=10.0, size=(160, 120)), path)
    return path


def pictures_in(folder):
    """By file: its embedded images, or for a film the largest share of a frame that is lit."""
    found = {}
    for path in sorted(folder.rglob("*")):
        if path.suffix == ".mp4":
            film = cv2.VideoCapture(str(path))
            frames = [frame for _ in range(12) if (frame := film.read()[1]) is not None]
            found[path.name] = [max((frame.max(axis=2) > 70).mean() for frame in frames)]
            continue
        # Any other file that is not text fails here.
        images = re.findall(r"data:image/(\w+);base64,([\w+/=]{100,})", path.read_text())
        if images:
            found[path.name] = [
                cv2.imdecode(np.frombuffer(base64.b64decode(data), np.uint8), cv2.IMREAD_UNCHANGED)
                for _, data in images
            ]
    return found


def test_only_the_plan_and_the_view_from_above_are_left(bag, tmp_path, capsys):
    assert main(["track", str(bag), "--out", str(tmp_path / "open"), "--video"]) == 0
    assert capsys.readouterr().err.count("tracks.mp4 and report.html hold pictures of people") == 1
    private = "--out", str(tmp_path / "private"), "--set", "privacy=true"
    assert main(["track", str(bag), *private, "--video"]) == 0
    assert "pictures" not in capsys.readouterr().err

    shown, kept = pictures_in(tmp_path / "open"), pictures_in(tmp_path / "private")
    assert kept.keys() == shown.keys() == {"report.html", "tracks.mp4"}
    assert kept["tracks.mp4"][0] < 0.03 < 0.2 < shown["tracks.mp4"][0]
    (plan,) = kept["report.html"]
    assert plan.shape[2] == 4
    assert sum(image.shape[2] == 3 for image in shown["report.html"]) >= 2
    for name, has_colours in (("open", True), ("private", False)):
        assert ('"histograms":{' in (tmp_path / name / "report.html").read_text()) == has_colours
    for table in (tmp_path / "open").glob("*.csv"):
        assert (tmp_path / "private" / table.name).read_text() == table.read_text()


def test_privacy_is_one_parameter_at_the_top_of_a_file(tmp_path):
    (tmp_path / "a.yaml").write_text("/**:\n  ros__parameters:\n    privacy: true\n")
    assert Config.load([tmp_path / "a.yaml"]).privacy is True
    with pytest.raises(InputError, match="true or false"):
        Config(privacy="no")
    with pytest.raises(InputError, match="did you mean privacy"):
        Config.load([], {"privcy": True})
