"""Transforms and tf messages."""

from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.sensors.messages.header import frame_name, frame_of, stamp_of

TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


def transform_values(transform: Any) -> tuple[float, ...]:
    """The x y z qx qy qz qw of a geometry_msgs/Transform."""
    shift, turn = transform.translation, transform.rotation
    return shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w


def store_transforms(buffer: TransformBuffer, message: Any, *, static: bool) -> None:
    """Add a TFMessage's transforms. The sound ones are stored even if another is refused."""
    refusal = None
    for stamped in message.transforms:
        parent, child = frame_of(stamped), frame_name(stamped.child_frame_id)
        try:
            if not parent or not child or parent == child:
                raise InputError("it needs two different frames")
            stamp = None if static else stamp_of(stamped)
            buffer.add(parent, child, transform_values(stamped.transform), stamp)
        except InputError as error:
            refusal = f"the transform from '{parent}' to '{child}' is unusable: {error}"
    if refusal:
        raise InputError(refusal)
