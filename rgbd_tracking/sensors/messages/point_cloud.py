"""sensor_msgs/PointCloud2, in any layout."""

from typing import Any

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_POINTS
from rgbd_tracking.base.text import quoted, shortened
from rgbd_tracking.sensors.messages.buffers import bytes_of, rows_of

_FIELD_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 8: "f8"}
_MAX_POINT_BYTES = 1 << 16


def point_fields(message: Any) -> np.ndarray:
    """(N,) records with the message's fields, as a view of its data where the rows allow."""
    width, height, point_step = int(message.width), int(message.height), int(message.point_step)
    if width * height > MAX_POINTS:
        raise InputError(f"the cloud has {width * height} points; the limit is {MAX_POINTS}")
    record = _record_type(message)
    if width * height == 0:
        return np.zeros(0, record)
    data, row_bytes = bytes_of(message), width * point_step
    # Some publishers leave row_step wrong; it only matters if there are bytes to spare.
    step = row_bytes if len(data) == height * row_bytes else int(message.row_step)
    return np.ascontiguousarray(rows_of(data, height, row_bytes, step)).reshape(-1).view(record)


def decode_points(message: Any) -> tuple[np.ndarray, np.ndarray | None]:
    """(N, 3) float32 points, invalid ones included, and their (N, 3) uint8 RGB if there is any."""
    if message.width * message.height == 0:
        return np.zeros((0, 3), np.float32), None
    records = point_fields(message)
    names = records.dtype.names or ()
    if not all(axis in names and records[axis].dtype.kind == "f" for axis in "xyz"):
        given = shortened(", ".join(names), 200)
        raise InputError(f"the cloud needs float fields x, y and z, but has {given}")
    return _columns(records, "xyz", np.float32), _colours(records)


def _record_type(message: Any) -> np.dtype:
    if not 0 < message.point_step <= _MAX_POINT_BYTES:
        raise InputError(f"the cloud's point_step is {message.point_step}")
    order = ">" if message.is_bigendian else "<"
    layout: dict[str, tuple[np.dtype, int]] = {}
    for field in message.fields:
        if field.datatype not in _FIELD_TYPES or not field.name:
            continue
        dtype = np.dtype(order + _FIELD_TYPES[field.datatype])
        if field.offset + dtype.itemsize > message.point_step:
            raise InputError(
                f"the field {quoted(field.name)} lies outside the point's "
                f"{message.point_step} bytes"
            )
        layout.setdefault(field.name, (dtype, int(field.offset)))
    formats, offsets = ([place[part] for place in layout.values()] for part in (0, 1))
    description: Any = {"names": list(layout), "formats": formats, "offsets": offsets}
    description["itemsize"] = int(message.point_step)
    return np.dtype(description)


def _columns(records: np.ndarray, names: str, dtype: Any) -> np.ndarray:
    table = np.empty((len(records), len(names)), dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        for column, name in enumerate(names):
            table[:, column] = records[name]
    return table


def _colours(records: np.ndarray) -> np.ndarray | None:
    names = records.dtype.names or ()
    for name in ("rgb", "rgba"):
        if name in names and records[name].itemsize == 4:
            # Declared as a float, but it is four bytes, and bright colours would read as NaN.
            packed = records[name].view(records[name].dtype.byteorder + "u4").astype("<u4")
            bgra = packed.view(np.uint8).reshape(1, -1, 4)
            return cv2.cvtColor(bgra, cv2.COLOR_BGRA2RGB).reshape(-1, 3)
    if all(name in names and records[name].dtype == np.uint8 for name in "rgb"):
        return _columns(records, "rgb", np.uint8)
    return None
