"""Deserialises a bag's messages, with or without its own definitions of them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from rosbags.typesys import Stores, TypesysError, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.io.bags.storage import ZSTD_MAGIC, BagMessage, Channel, decompress


class MessageTypes:
    """Each of `layouts` gives the .msg text of types that are not standard, as some release had it.

    Where a bag does not define such a type, the layout is used that its bytes fit.
    """

    def __init__(self, layouts: Sequence[Mapping[str, str]]) -> None:
        self._layouts = layouts
        self._stores: dict[tuple[str, bool], list[Typestore]] = {}
        self._standard: Typestore | None = None

    def deserialise(self, entry: BagMessage) -> Any:
        """Arrays in the result are views of the entry's data."""
        channel, data = entry.channel, memoryview(entry.data)
        key = channel.type, channel.ros1
        if key not in self._stores:
            self._stores[key] = self._stores_for(channel)
        if not channel.ros1 and data[:4] == ZSTD_MAGIC:
            data = memoryview(decompress(data, "zstd"))
        for store in self._stores[key]:
            with suppress(Exception):  # Generated code meets the bytes, and may raise anything.
                read = store.deserialize_ros1 if channel.ros1 else store.deserialize_cdr
                return read(data, channel.type)
        raise InputError(f"it is not a valid {channel.type}")

    def _stores_for(self, channel: Channel) -> list[Typestore]:
        if not channel.ros1:
            self._standard = self._standard or get_typestore(Stores.ROS2_HUMBLE)
            if channel.type in self._standard.fielddefs:
                return [self._standard]
        if channel.definition:
            stores = [_store(Stores.EMPTY, {channel.type: channel.definition}, channel)]
        else:
            layouts = [layout for layout in self._layouts if channel.type in layout] or [{}]
            stores = [_store(Stores.ROS2_HUMBLE, layout, channel) for layout in layouts]
        if channel.type not in stores[0].fielddefs:
            raise InputError(f"the bag does not define the type {channel.type}")
        return stores


def _store(base: Stores, texts: Mapping[str, str], channel: Channel) -> Typestore:
    store, package = get_typestore(base), channel.type.partition("/")[0]
    try:
        for name, text in texts.items():
            if name.startswith(package):
                store.register(get_types_from_msg(text, name))
    except (TypesysError, AssertionError, ValueError, SyntaxError, RecursionError) as error:
        raise InputError(f"the bag's definition of {channel.type} is damaged") from error
    return store
