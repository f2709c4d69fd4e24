"""Builds rclpy messages from plain fields or from arrays, and reads arrays out of them."""

import array
import importlib
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.sensors.messages.encoding import Fields
from rgbd_tracking.sensors.messages.header import split_stamp


@cache
def message_class(name: str) -> Any:
    """The class of a type such as sensor_msgs/msg/Image."""
    package, kind = name.partition("/")[0], name.rpartition("/")[2]
    try:
        return getattr(importlib.import_module(f"{package}.msg"), kind)
    except ImportError as error:
        raise InputError(f"{name} needs the ROS 2 package {package}, which is missing") from error
    except AttributeError as error:
        raise InputError(f"this release of the ROS 2 package {package} has no {kind}") from error


def build(kind: Any, fields: Fields) -> Any:
    """A message of the class `kind`, from nested fields such as `messages.encoding` gives."""
    return _filled(kind(), fields)


def _filled(message: Any, fields: Fields) -> Any:
    for name, value in fields.items():
        present = getattr(message, name)
        if isinstance(value, dict):
            _filled(present, value)
        elif isinstance(present, array.array):
            setattr(message, name, packed(value, present.typecode))
        elif isinstance(value, list):
            item = message.get_fields_and_field_types()[name].removeprefix("sequence<")[:-1]
            setattr(message, name, [build(message_class(item), each) for each in value])
        else:
            setattr(message, name, value if isinstance(value, np.ndarray) else type(present)(value))
    return message


def stamped(kind: Any, stamp: float, frame: str, **fields: Any) -> Any:
    """A message with this header. `fields` already have the types that rclpy wants."""
    message = kind(**fields)
    message.header.stamp.sec, message.header.stamp.nanosec = split_stamp(stamp)
    message.header.frame_id = frame
    return message


def from_columns(kind: Any, **columns: Any) -> list[Any]:
    """One message for each row, given an array or a sequence for each field."""
    lists = [each.tolist() if isinstance(each, np.ndarray) else each for each in columns.values()]
    return [kind(**dict(zip(columns, row, strict=True))) for row in zip(*lists, strict=True)]


def packed(values: np.ndarray, typecode: str) -> "array.array[Any]":
    """rclpy takes an array of its own type whole, and checks anything else item by item."""
    result = array.array(typecode)
    result.frombytes(np.ascontiguousarray(values, typecode).reshape(-1).view(np.uint8).data)
    return result


def xyz_messages(kind: Any, rows: ArrayLike) -> list[Any]:
    """A Point or a Vector3 for each of (N, 3)."""
    return [kind(x=x, y=y, z=z) for x, y, z in np.asarray(rows, float).tolist()]


def finite_xyz(messages: Any, name: str) -> np.ndarray:
    """(N, 3) from Points or Vector3s."""
    return finite_array([(each.x, each.y, each.z) for each in messages], name, 3)


def finite_array(rows: Any, name: str, *shape: int) -> np.ndarray:
    """(N, *shape) float64, or an InputError that calls the values `name`."""
    values = np.array(rows, float).reshape(-1, *shape)
    if not np.isfinite(values).all():
        raise InputError(f"its {name} must be finite")
    return values


def xyz_fields(values: ArrayLike) -> Fields:
    """A Point or a Vector3."""
    return dict(zip("xyz", np.asarray(values, float).tolist(), strict=True))


def pose_fields(position: ArrayLike, heading: float) -> Fields:
    """A Pose that is turned about z, unless `heading` is NaN."""
    heading = 0.0 if np.isnan(heading) else heading
    turn = {"z": np.sin(heading / 2), "w": np.cos(heading / 2)}
    return {"position": xyz_fields(position), "orientation": turn}
