"""Writes a ROS 2 bag in the form that the most distributions play."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any, Final

from rosbags.interfaces import (
    Connection,
    Nodetype,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from rgbd_tracking.sensors.messages.encoding import Fields, Message

_METADATA_VERSION: Final = 8
"""The last with QoS as text. Humble cannot parse the lists of version 9."""


class BagWriter(ExitStack):
    """Makes a new sqlite3 or MCAP bag in the folder `path`. Use it in a `with` block."""

    def __init__(self, path: Path, *, mcap: bool = False) -> None:
        super().__init__()
        self._types = get_typestore(Stores.ROS2_HUMBLE)
        self._connections: dict[str, Connection] = {}
        storage = StoragePlugin.MCAP if mcap else StoragePlugin.SQLITE3
        writer = Writer(path, version=_METADATA_VERSION, storage_plugin=storage)
        self._writer = self.enter_context(writer)

    def write(self, message: Message, arrival: float | None = None) -> None:
        """Record a message as received at `arrival`, by default at its stamp."""
        if message.topic not in self._connections:
            self._connections[message.topic] = self._writer.add_connection(
                message.topic,
                message.type,
                typestore=self._types,
                offered_qos_profiles=[_offered(message.topic)],
            )
        data = self._types.serialize_cdr(self._built(message.type, message.fields), message.type)
        microseconds = round((message.stamp if arrival is None else arrival) * 1e6)
        self._writer.write(self._connections[message.topic], microseconds * 1000, data)

    def _built(self, kind: str, fields: Fields) -> Any:
        values = dict(fields)
        details: Any
        for name, (node, details) in self._types.fielddefs[kind][1]:
            if node == Nodetype.NAME:
                values[name] = self._built(details, fields[name])
            elif node == Nodetype.SEQUENCE and details[0][0] == Nodetype.NAME:
                values[name] = [self._built(details[0][1], item) for item in fields[name]]
        return self._types.types[kind](**values)


def _offered(topic: str) -> Qos:
    """tf listeners get nothing from /tf_static unless it is played transient-local."""
    latched, unset = topic == "/tf_static", QosTime(0, 0)
    return Qos(
        history=QosHistory.KEEP_LAST,
        depth=10,
        reliability=QosReliability.RELIABLE,
        durability=QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE,
        deadline=unset,
        lifespan=unset,
        liveliness=QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=unset,
        avoid_ros_namespace_conventions=False,
    )
