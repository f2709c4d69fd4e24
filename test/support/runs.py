"""Runs the pipeline and the command line."""

import json

from rgbd_tracking.cli.main import main
from rgbd_tracking.config.config import Config
from rgbd_tracking.pipeline import Pipeline


def final_tracks(captures, settings=None, files=()):
    pipeline = Pipeline(Config.load(files, settings))
    final = [tracks for capture in captures for tracks in pipeline.process(capture).update.final]
    return final + list(pipeline.flush())


def track_command(source, out, *options):
    """The summary of a `track` that must succeed."""
    assert main(["track", str(source), "--out", str(out), "--no-report", *map(str, options)]) == 0
    return json.loads((out / "summary.json").read_text())


def refusal(capsys, *arguments):
    """The one line with which a command must end in status 2."""
    capsys.readouterr()
    assert main(list(map(str, arguments))) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line
