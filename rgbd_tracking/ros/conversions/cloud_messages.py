"""The merged cloud as a PointCloud2, and its views as the message that accompanies it."""

from typing import Any

import numpy as np
from sensor_msgs.msg import PointCloud2

from rgbd_tracking import msg
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_CAMERAS, MAX_COORDINATE
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.view import View
from rgbd_tracking.merging.parameters import MergeParameters
from rgbd_tracking.ros.conversions.fields import build, packed, stamped
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.sensors.messages.encoding import cloud_fields, header_fields
from rgbd_tracking.sensors.messages.header import frame_of, stamp_of
from rgbd_tracking.sensors.messages.point_cloud import decode_points, point_fields

_SOURCE_OFFSET = 15
"""The field `source` takes the spare fourth byte of `rgb`, which keeps a point at 16 bytes."""
_UINT8 = 2
_NO_COLOUR = 0x80
"""Set in `source`, beside the index of the view, for a point whose colour is unknown."""
_GREY = 160


def encode_cloud(framed: Framed[Cloud]) -> PointCloud2:
    cloud = framed.value
    fields = cloud_fields(cloud.points, cloud.colours)
    records = fields["data"].reshape(-1, fields["point_step"])
    records[:, _SOURCE_OFFSET] = np.where(cloud.coloured, 0, _NO_COLOUR) | cloud.view_indices
    records[~cloud.coloured, _SOURCE_OFFSET - 3 : _SOURCE_OFFSET] = _GREY
    source = {"name": "source", "offset": _SOURCE_OFFSET, "datatype": _UINT8, "count": 1}
    fields |= {"fields": [*fields["fields"], source], "is_dense": True}
    return build(PointCloud2, header_fields(cloud.stamp, framed.frame) | fields)


def decode_cloud(message: Any) -> Framed[Cloud]:
    """Any PointCloud2, without views. Its voxel size is 0 until they are joined to it."""
    points, colours = decode_points(message)
    sources = np.full(len(points), _NO_COLOUR * (colours is None), np.uint8)
    if len(points) and any(field.name == "source" for field in message.fields):
        sources = point_fields(message)["source"].astype(np.uint8)
    colours = np.zeros(points.shape, np.uint8) if colours is None else colours
    known, indices = sources < _NO_COLOUR, sources & (_NO_COLOUR - 1)
    cloud = Cloud(stamp_of(message), points, colours, known, indices, (), 0)
    return Framed(frame_of(message), cloud)


def encode_views(framed: Framed[Cloud]) -> msg.Views:
    cloud, views = framed.value, view_messages(framed.value.views)
    return stamped(msg.Views, cloud.stamp, framed.frame, voxel_size=cloud.voxel_size, views=views)


def decode_views(message: Any) -> Framed[Cloud]:
    """A cloud with no points."""
    size = MergeParameters.specs()["voxel_size"].checked("voxel_size", message.voxel_size)
    nothing = np.zeros((0, 3), np.float32), np.zeros((0, 3), np.uint8), np.zeros(0, bool)
    views = views_of(message.views)
    cloud = Cloud(stamp_of(message), *nothing, np.zeros(0, np.uint8), views, size)
    return Framed(frame_of(message), cloud)


def view_messages(views: tuple[View, ...]) -> list[msg.View]:
    return [
        msg.View(
            camera=view.camera,
            pose=np.array(view.pose[:3], float).ravel(),
            width=view.intrinsics.width,
            height=view.intrinsics.height,
            depth=packed(view.depth, "H"),
            **{name: float(getattr(view.intrinsics, name)) for name in ("fx", "fy", "cx", "cy")},
        )
        for view in views
    ]


def views_of(messages: Any) -> tuple[View, ...]:
    if len(messages) > MAX_CAMERAS:
        raise InputError(f"it has {len(messages)} views; the limit is {MAX_CAMERAS}")
    return tuple(map(_view, messages))


def _view(message: Any) -> View:
    pose = np.vstack([np.reshape(message.pose, (3, 4)), (0, 0, 0, 1)])
    lens = message.fx, message.fy, message.cx, message.cy
    if not (np.abs([*pose.flat, *lens]) <= MAX_COORDINATE).all() or min(lens[:2]) <= 0:
        raise InputError(f"the view {message.camera!r} has an unusable pose or lens")
    if not 0 < len(message.depth) == message.width * message.height:
        raise InputError(f"the view {message.camera!r} has a depth image of the wrong size")
    depth = np.array(message.depth, np.uint16).reshape(message.height, message.width)
    return View(message.camera, pose, Intrinsics(message.width, message.height, *lens), depth)
