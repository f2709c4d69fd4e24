"""One bag in every form that users have it in. rosbags does the writing."""

import shutil
import sqlite3
from contextlib import closing
from functools import partial

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from rgbd_tracking.io.bags.writing import BagWriter


def write(messages, path):
    """An sqlite3 bag, which the functions below convert."""
    with BagWriter(path) as bag:
        for message in messages:
            bag.write(message)
    return path


def storage_file(bag):
    return bag if bag.is_file() else next(p for p in bag.iterdir() if p.name != "metadata.yaml")


def _rows(source):
    with rosbag2.Reader(source) as reader:
        return [(c.topic, c.msgtype, time, data) for c, time, data in reader.messages()]


def _write_rows(writer, rows, types):
    connections = {}
    with writer:
        for topic, kind, time, data in rows:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=types)
            writer.write(connections[topic], time, data)


def ros2(source, target, storage="SQLITE3", compression="NONE", choose=list):
    writer = rosbag2.Writer(target, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    if compression != "NONE":
        writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    _write_rows(writer, choose(_rows(source)), get_typestore(Stores.ROS2_JAZZY))
    return target


def ros1(source, target, compression="", choose=list):
    target = target.with_suffix(".bag")
    writer = rosbag1.Writer(target)
    if compression:
        writer.set_compression(writer.CompressionFormat[compression])
    old, new = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_JAZZY)
    old.register(
        get_types_from_msg("geometry_msgs/TransformStamped[] transforms", "tf2_msgs/msg/TFMessage")
    )
    rows = [(t, kind, time, new.cdr_to_ros1(data, kind)) for t, kind, time, data in _rows(source)]
    _write_rows(writer, choose(rows), old)
    return target


def split(source, target, convert, parts=11):
    """More than ten, so that the order of the names' letters is not that of their numbers."""
    target.mkdir()
    for part in range(parts):

        def share(rows, part=part):
            return rows[len(rows) * part // parts : len(rows) * (part + 1) // parts]

        file = storage_file(convert(source, target.with_name(f"part{part}"), choose=share))
        file.rename(target / f"bag_{part}{''.join(file.suffixes)}")
    return target


def by_topic(rows):
    """As a script writes a bag: one topic after another."""
    return sorted(rows, key=lambda row: row[0])


def bare(source, target, storage):
    return storage_file(ros2(source, target, storage)).rename(target.with_suffix(".file"))


def humble(source, target):
    """Without message definitions, and without metadata.yaml."""
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("*.yaml"))
    with closing(sqlite3.connect(storage_file(target))) as database:
        database.executescript("DROP TABLE message_definitions; DROP TABLE metadata;")
    return target


def cut(bag, share):
    """Keep the first `share` of the bag's bytes."""
    file = storage_file(bag)
    with file.open("r+b") as stream:
        stream.truncate(int(file.stat().st_size * share))
    return bag


mcap = partial(ros2, storage="MCAP")
FORMS = {
    "sqlite3": ros2,
    "sqlite3, messages compressed": partial(ros2, compression="MESSAGE"),
    "sqlite3, file compressed": partial(ros2, compression="FILE"),
    "sqlite3, no definitions or metadata": humble,
    "sqlite3, bare file": partial(bare, storage="SQLITE3"),
    "sqlite3, split": partial(split, convert=ros2),
    "mcap": mcap,
    "mcap, chunks compressed": partial(mcap, compression="STORAGE"),
    "mcap, bare file": partial(bare, storage="MCAP"),
    "mcap, split and file compressed": partial(split, convert=partial(mcap, compression="FILE")),
    "mcap, written by topic": partial(mcap, choose=by_topic),
    "ROS 1": ros1,
    "ROS 1, lz4": partial(ros1, compression="LZ4"),
    "ROS 1, bz2": partial(ros1, compression="BZ2"),
    "ROS 1, split": partial(split, convert=ros1),
    "ROS 1, written by topic": partial(ros1, choose=by_topic),
}
