"""Frames and poses as ROS 2 messages, in a form that needs neither ROS nor a bag."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import Frame, ImageFrame, PointFrame
from rgbd_tracking.data.scans import ExternalPeople
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.geometry.poses import inverse, pose_values, transform_points
from rgbd_tracking.sensors.messages.header import split_stamp

IMAGE_FORMATS = ("raw", "jpeg", "compressed")
"""Both images raw; depth raw and colour as JPEG; or depth as compressedDepth too."""
_FLOAT32 = 7

Fields = dict[str, Any]
Link = tuple[str, str, np.ndarray]
"""A parent frame, a child frame, and the (4, 4) from the child to the parent."""


@dataclass(frozen=True)
class Message:
    """One message and where it goes."""

    topic: str
    type: str
    """Such as sensor_msgs/msg/Image."""
    stamp: float
    fields: Fields
    """Every field. A nested message is a dict, and an array of numbers is a flat NumPy array."""


def camera_frame(camera: str) -> str:
    """The frame id of a camera's depth image or cloud."""
    return f"{camera}_optical_frame"


def frame_messages(frame: Frame, images: str = "raw") -> list[Message]:
    """What a driver would publish under the camera's name. `images` is from `IMAGE_FORMATS`."""
    header = header_fields(frame.stamp, camera_frame(frame.camera))
    if isinstance(frame, PointFrame):
        parts = [("points", "PointCloud2", header, cloud_fields(frame.points, frame.colours))]
    else:
        parts = _stream("depth", header, frame.depth, frame.intrinsics, images == "compressed")
        if frame.colour is not None:
            header = header_fields(frame.stamp, _colour_frame(frame))
            lens = frame.colour_intrinsics or resized(frame.intrinsics, *frame.colour.shape[1::-1])
            parts += _stream("color", header, frame.colour, lens, images != "raw")
    return [
        Message(f"/{frame.camera}/{to}", f"sensor_msgs/msg/{kind}", frame.stamp, head | fields)
        for to, kind, head, fields in parts
    ]


def frame_transforms(frame: Frame, world: str) -> list[Link]:
    """The links that place `frame_messages` in the frame `world`."""
    own = camera_frame(frame.camera)
    links = [(world, own, frame.pose)]
    if isinstance(frame, ImageFrame) and _colour_frame(frame) != own:
        between = np.eye(4) if frame.colour_from_depth is None else frame.colour_from_depth
        links.append((own, _colour_frame(frame), inverse(between)))
    return links


def tf_message(stamp: float, links: Iterable[Link], *, static: bool = False) -> Message:
    """For /tf or /tf_static."""
    transforms = []
    for parent, child, pose in links:
        values = pose_values(pose)
        transform = {
            "translation": dict(zip("xyz", values[:3], strict=True)),
            "rotation": dict(zip("xyzw", values[3:], strict=True)),
        }
        own = {"child_frame_id": child, "transform": transform}
        transforms.append(header_fields(stamp, parent) | own)
    topic = "/tf_static" if static else "/tf"
    return Message(topic, "tf2_msgs/msg/TFMessage", stamp, {"transforms": transforms})


def poses_message(people: ExternalPeople, topic: str) -> Message:
    """A PoseArray in the frame DETECTOR_frame. It has no scores, so the unlikely are left out."""
    found, upright = people.found, {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0}
    places = transform_points(inverse(people.pose), found.positions[found.scores >= 0.5])
    poses = [
        {"position": dict(zip("xyz", place, strict=True)), "orientation": upright}
        for place in places.tolist()
    ]
    fields = header_fields(people.stamp, f"{people.detector}_frame") | {"poses": poses}
    return Message(topic, "geometry_msgs/msg/PoseArray", people.stamp, fields)


def header_fields(stamp: float, frame_id: str) -> Fields:
    """The `header` field, to be joined to those that the functions below return."""
    sec, nanosec = split_stamp(stamp)
    return {"header": {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": frame_id}}


def image_fields(image: np.ndarray, encoding: str = "") -> Fields:
    """A sensor_msgs/Image: by default of uint16 or float32 depth, or of RGB."""
    return {
        "height": image.shape[0],
        "width": image.shape[1],
        "encoding": encoding
        or {"uint16": "16UC1", "float32": "32FC1"}.get(image.dtype.name, "rgb8"),
        "is_bigendian": 0,
        "step": image[0].nbytes,
        "data": np.ascontiguousarray(image).reshape(-1).view(np.uint8),
    }


def compressed_fields(image: np.ndarray) -> Fields:
    """A sensor_msgs/CompressedImage: RGB as JPEG, or depth as millimetres in a PNG."""
    if image.ndim == 3:
        bgr = cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
        jpeg = cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 90])[1]
        return {"format": "rgb8; jpeg compressed bgr8", "data": jpeg.ravel()}
    if image.dtype != np.uint16:
        image = np.where((image > 0) & (image < 65), image * 1000 + 0.5, 0).astype(np.uint16)
    data = np.concatenate([np.zeros(12, np.uint8), cv2.imencode(".png", image)[1].ravel()])
    return {"format": "16UC1; compressedDepth", "data": data}


def camera_info_fields(lens: Intrinsics) -> Fields:
    """A sensor_msgs/CameraInfo."""
    matrix = np.array([[lens.fx, lens.skew, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]], float)
    model = "rational_polynomial" if len(lens.distortion) > 5 else "plumb_bob"
    count = 4 if lens.fisheye else 8 if len(lens.distortion) > 5 else 5
    return {
        "height": lens.height,
        "width": lens.width,
        "distortion_model": "equidistant" if lens.fisheye else model,
        "d": np.array([*lens.distortion, *[0.0] * count][:count], float),
        "k": matrix.ravel(),
        "r": np.eye(3).ravel(),
        "p": np.column_stack([matrix, np.zeros(3)]).ravel(),
        "binning_x": 0,
        "binning_y": 0,
        "roi": {"x_offset": 0, "y_offset": 0, "height": 0, "width": 0, "do_rectify": False},
    }


def cloud_fields(points: np.ndarray, colours: np.ndarray | None = None) -> Fields:
    """A sensor_msgs/PointCloud2 of (N, 3) points and their (N, 3) uint8 RGB."""
    names = ["x", "y", "z"] if colours is None else ["x", "y", "z", "rgb"]
    records = np.zeros((len(points), len(names)), np.float32)
    records[:, :3] = points
    if colours is not None:
        records.view(np.uint8)[:, 12:15] = colours[:, ::-1]
    return {
        "height": 1,
        "width": len(points),
        "fields": [
            {"name": name, "offset": 4 * index, "datatype": _FLOAT32, "count": 1}
            for index, name in enumerate(names)
        ],
        "is_bigendian": False,
        "point_step": 4 * len(names),
        "row_step": records.nbytes,
        "data": records.reshape(-1).view(np.uint8),
        "is_dense": False,
    }


def _colour_frame(frame: ImageFrame) -> str:
    registered = frame.colour_intrinsics is None and frame.colour_from_depth is None
    return camera_frame(frame.camera if registered else f"{frame.camera}_color")


def _stream(
    name: str, header: Fields, image: np.ndarray, lens: Intrinsics, compressed: bool
) -> list[tuple[str, str, Fields, Fields]]:
    """An image after its CameraInfo: each one's topic, type, header and other fields."""
    info = f"{name}/camera_info", "CameraInfo", header, camera_info_fields(lens)
    if not compressed:
        return [info, (f"{name}/image_raw", "Image", header, image_fields(image))]
    topic = f"{name}/image_raw/{'compressed' if image.ndim == 3 else 'compressedDepth'}"
    return [info, (topic, "CompressedImage", header, compressed_fields(image))]
