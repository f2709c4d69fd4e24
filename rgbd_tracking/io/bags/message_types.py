"""Deserialises a bag's messages, with or without its own definitions of them."""

from collections.abc import Mapping
from typing import Any

from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.io.bags.storage import ZSTD_MAGIC, Channel, Entry, decompress


class MessageTypes:
    """`fallbacks` gives the .msg text of types that are not standard, for a bag that has none."""

    def __init__(self, fallbacks: Mapping[str, str]) -> None:
        self._fallbacks = fallbacks
        self._stores: dict[tuple[str, bool], Typestore] = {}
        self._standard: Typestore | None = None

    def deserialise(self, entry: Entry) -> Any:
        """Arrays in the result are views of the entry's data."""
        channel, data = entry.channel, memoryview(entry.data)
        key = channel.type, channel.ros1
        if key not in self._stores:
            self._stores[key] = self._store_for(channel)
        if not channel.ros1 and data[:4] == ZSTD_MAGIC:
            data = memoryview(decompress(data, "zstd"))
        store = self._stores[key]
        try:
            read = store.deserialize_ros1 if channel.ros1 else store.deserialize_cdr
            return read(data, channel.type)
        except Exception as error:  # Generated code meets the bytes, and may raise anything.
            raise InputError(f"it is not a valid {channel.type}") from error

    def _store_for(self, channel: Channel) -> Typestore:
        if not channel.ros1:
            self._standard = self._standard or get_typestore(Stores.ROS2_HUMBLE)
            if channel.type in self._standard.fielddefs:
                return self._standard
        own = {channel.type: channel.definition} if channel.definition else self._fallbacks
        store = get_typestore(Stores.EMPTY if channel.definition else Stores.ROS2_HUMBLE)
        try:
            for name, text in own.items():
                store.register(get_types_from_msg(text, name))
        except (TypesysError, AssertionError, ValueError, SyntaxError, RecursionError) as error:
            raise InputError(f"the bag's definition of {channel.type} is damaged") from error
        if channel.type not in store.fielddefs:
            raise InputError(f"the bag does not define the type {channel.type}")
        return store
