"""Has one built release write its surface and its files. scripts/pin_release.py runs it."""

import dataclasses
import json
import shutil
import subprocess
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

import yaml
from releases.recorder.graph import start_each_node, topics_of
from releases.recorder.surface import executables, surface_of
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support import ros

from rgbd_tracking import Config

_FRAMES_IN_BAG = 4
_OURS = "rgbd_tracking/msg/"


def message_types(root):
    """A type store with the messages that a checkout defines."""
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for path in root.glob("msg/*.msg"):
        types |= get_types_from_msg(path.read_text(), _OURS + path.stem)
    store.register(types)
    return store


def record(root, out, scratch):
    with ros.Graph(scratch) as graph:
        start_each_node(graph, executables(root))
        time.sleep(5)
        topics = sorted(topics_of(graph))
    _write_tables(out, scratch)
    _write_config(root, out)
    _write_bag(root, out, scratch, topics)
    columns = {p.name: p.read_text().splitlines()[0].split(",") for p in sorted(out.glob("*.csv"))}
    surface = surface_of(root) | {"topics": topics, "columns": columns}
    (out / "surface.json").write_text(json.dumps(surface, indent=1) + "\n")


def _command(*words):
    subprocess.run([sys.executable, ros.PREFIX / "bin/rgbd-tracking", *map(str, words)], check=True)


def _write_tables(out, scratch):
    _command("simulate", "crowd", "--people", 4, "--duration", 3, "--out", out)
    _command("track", out / "detections.csv", "--no-report", "--out", scratch / "crowd")
    for table in (scratch / "crowd").glob("*.csv"):
        shutil.copy(table, out)
    small = "--size", "240x180", "--rate", 7, "--people", 2, "--seed", 1
    _command("simulate", "room", *small, "--no-tf", "--out", scratch / "walk")
    _command("calibrate", scratch / "walk/bag", "--out", out / "calibration.yaml")


def _write_config(root, out):
    """Every parameter, some with other values than their defaults."""
    config = Config.load([root / "config/outdoor_lidar.yaml", out / "calibration.yaml"])
    tree = {"/**": {"ros__parameters": json.loads(json.dumps(dataclasses.asdict(config)))}}
    (out / "config.yaml").write_text(yaml.safe_dump(tree, default_flow_style=None))


def _write_bag(root, out, scratch, topics):
    """The bytes that the nodes sent, on each topic that has one of our types."""
    small = "--size", "160x120", "--rate", 5, "--duration", 4
    _command("simulate", "lab", *small, "--out", scratch / "lab")
    _command("calibrate", scratch / "lab/bag", "--out", scratch / "lab.yaml")
    kinds = dict(fact.split()[2:] for fact in topics if _OURS in fact and " publishes " in fact)
    heard = {topic: [] for topic in sorted(kinds)}
    with ros.Graph(scratch) as graph:
        for topic, messages in heard.items():
            kind = getattr(import_module("rgbd_tracking.msg"), kinds[topic].removeprefix(_OURS))
            graph.node.create_subscription(kind, topic, _keeper(messages), 500, raw=True)
        settings = {"replay.input": scratch / "lab/bag", "replay.wait_for_pipeline": True}
        for name in ("pipeline", "dataset_publisher"):
            player = graph.start(name, settings, "--params-file", scratch / "lab.yaml")
        assert player.wait(400) == 0
    store = message_types(root)
    with Writer(out / "bag", version=8) as bag:
        for topic, messages in heard.items():
            connection = bag.add_connection(topic, kinds[topic], typestore=store)
            for data in messages[-_FRAMES_IN_BAG:]:
                stamp = store.deserialize_cdr(data, kinds[topic]).header.stamp
                bag.write(connection, stamp.sec * 10**9 + stamp.nanosec, data)


def _keeper(messages):
    return lambda data: messages.append(data)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        record(Path(sys.argv[1]), Path(sys.argv[2]), Path(folder))
