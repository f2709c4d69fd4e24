"""Has one built release write its surface and its files. scripts/pin_release.py runs it."""

import dataclasses
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import yaml
from releases.recorder.graph import start_each_node, topics_of
from releases.recorder.messages import Tape, record_image_boxes
from releases.recorder.surface import executables, surface_of
from support import ros

from rgbd_tracking import Config, open_recording

_CROWD = "gathering", "--people", 10, "--duration", 5, "--rate", 5
_ZONES = {
    "door": {"line": [-50.0, 3.0, 50.0, 3.0], "margin": 0.1},
    "north": {"polygon": [-50.0, 3.0, 50.0, 3.0, 50.0, 50.0, -50.0, 50.0]},
    "shop_dummy": {"polygon": [60.0, 2.0, 61.0, 2.0, 61.0, 3.0], "ignore": True},
}


def record(root, out, scratch):
    with ros.Graph(scratch) as graph:
        start_each_node(graph, executables(root))
        time.sleep(5)
        topics = sorted(topics_of(graph))
    _write_parameters(out / "zones.yaml", {"zones": _ZONES})
    _write_tables(out)
    _write_config(root, out, scratch)
    tape = Tape(topics)
    _run_live_tracker(tape, out, scratch)
    _run_pipeline(tape, scratch)
    record_image_boxes(tape, scratch)
    tape.write(out / "bag", root)
    columns = {p.name: p.read_text().splitlines()[0].split(",") for p in sorted(out.glob("*.csv"))}
    surface = surface_of(root) | {"topics": topics, "columns": columns}
    (out / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")


def _command(*words, **options):
    program = ros.PREFIX / "bin/rgbd-tracking"
    subprocess.run([sys.executable, program, *map(str, words)], check=True, **options)


def _write_parameters(path, values):
    tree = {"/**": {"ros__parameters": json.loads(json.dumps(values))}}
    path.write_text(yaml.safe_dump(tree, default_flow_style=None))


def _write_tables(out):
    """With relative paths, as the summary names its input."""
    _command("simulate", *_CROWD, "--out", out)
    _command("track", "detections.csv", "--config=zones.yaml", "--no-report", "--out=.", cwd=out)


def _write_config(root, out, scratch):
    """A calibration, and a file of every parameter, some with other values than their defaults."""
    small = "--size", "240x180", "--rate", 7, "--people", 2, "--seed", 1
    _command("simulate", "room", *small, "--no-tf", "--out", scratch / "walk")
    _command("calibrate", scratch / "walk/bag", "--out", out / "calibration.yaml")
    files = root / "config/outdoor_lidar.yaml", out / "calibration.yaml", out / "zones.yaml"
    _write_parameters(out / "config.yaml", dataclasses.asdict(Config.load(files)))


def _run_live_tracker(tape, out, scratch):
    """It leaves its tables in node_out/, and what it keeps under ROS_HOME in saved_ids/."""
    (home := scratch / "live").mkdir()
    with ros.Graph(home) as graph:
        tape.listen(graph)
        graph.start("tracker", {"node.out": out / "node_out"}, "--params-file", out / "zones.yaml")
        graph.connected()
        player = graph.start("dataset_publisher", {"replay.input": out / "detections.csv"})
        assert player.wait(400) == 0
    shutil.copytree(home / f"rgbd_tracking/domain_{graph.domain}", out / "saved_ids")


def _run_pipeline(tape, scratch):
    small = "--size", "160x120", "--rate", 5, "--duration", 4
    _command("simulate", "lab", *small, "--out", scratch / "lab")
    poses = ros.pose_settings(next(iter(open_recording(scratch / "lab/bag"))))
    with ros.Graph(scratch) as graph:
        tape.listen(graph)
        graph.start("sighting_sender")
        graph.ready()
        settings = {"replay.input": scratch / "lab/bag", "replay.wait_for_pipeline": True}
        for name in ("pipeline", "dataset_publisher"):
            player = graph.start(name, settings | poses)
        assert player.wait(400) == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Path(sys.argv[1]), Path(sys.argv[2]), Path(folder))
