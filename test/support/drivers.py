"""A rendered frame as each camera driver would publish it, quirks and all."""

from dataclasses import replace
from functools import partial

import numpy as np
from support import encoders
from support.lenses import other_lens, rays, through, turned

from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, inverse
from rgbd_tracking.sensors.messages.encoding import (
    Message,
    camera_info_fields,
    compressed_fields,
    header_fields,
    image_fields,
    tf_message,
)

_RATIONAL = (0.52, -0.21, 0.0008, -0.0005, 0.02, 0.86, -0.12, -0.01)
_FISHEYE = (0.05, -0.02, 0.004, -0.001)
_TURN = 0.04
"""Radians between the two lenses of a camera whose colour is not registered."""


class Publisher:
    """Collects what one camera publishes for one frame. Topics and frames take its name first."""

    def __init__(self, frame):
        self.name, self.stamp = frame.camera, frame.stamp
        self.lens, self.depth, self.rgb = frame.intrinsics, frame.depth, frame.colour
        self.messages = []
        self.links = []
        self._pose = frame.pose

    def place(self, frame, in_optical=None):
        """Put a frame on tf, given its pose in the rendered frame's optical frame."""
        pose = self._pose if in_optical is None else self._pose @ in_optical
        self.links.append(("world", f"{self.name}_{frame}", pose))

    def send(self, topic, frame, fields, delay=0.0, blank=False):
        kind = "PointCloud2" if "point_step" in fields else "Image"
        kind = "CameraInfo" if "k" in fields else "CompressedImage" if "format" in fields else kind
        frame = frame and f"{self.name}_{frame}"
        header = header_fields(0.0 if blank else self.stamp + delay, frame)
        topic, kind = f"/{self.name}/{topic}", f"sensor_msgs/msg/{kind}"
        self.messages.append(Message(topic, kind, self.stamp + delay, header | fields))

    def image(self, topic, frame, fields, lens=None, delay=0.0, **changes):
        """With its CameraInfo, which `changes` amend."""
        self.send(topic, frame, fields, delay)
        folder = topic.removesuffix("/compressedDepth").removesuffix("/compressed")
        info = camera_info_fields(lens or self.lens) | changes
        self.send(f"{folder.rpartition('/')[0]}/camera_info", frame, info, delay)

    def seen_by(self, lens):
        """Depth and colour through another lens."""
        return through(self.depth, self.lens, lens), through(self.rgb, self.lens, lens)

    def points(self):
        """(H, W, 3) in the optical frame, not finite where invalid."""
        with np.errstate(invalid="ignore"):
            return rays(self.lens) * encoders.metres(self.depth)[..., None]


def plain(out, depth=image_fields, colour=image_fields, depth_suffix="", colour_suffix=""):
    out.place("optical_frame")
    out.image(f"depth/image_raw{depth_suffix}", "optical_frame", depth(out.depth))
    if colour:
        out.image(f"color/image_raw{colour_suffix}", "optical_frame", colour(out.rgb))


def compressed_depth(out, codec, in_metres=False):
    def encode(depth):
        return encoders.compressed_depth_fields(
            encoders.metres(depth) if in_metres else depth, codec
        )

    plain(out, encode, compressed_fields, "/compressedDepth", "/compressed")


def jpeg_depth_beside_raw(out):
    out.send("depth/image_raw/compressed", "optical_frame", encoders.jpeg_depth_fields(out.depth))
    compressed_depth(out, "png")


def leading_slashes(out):
    plain(out)
    for message in out.messages:
        message.fields["header"]["frame_id"] = "/" + message.fields["header"]["frame_id"]
    out.links = [(f"/{parent}", f"/{child}", pose) for parent, child, pose in out.links]


def kinect_v1(out):
    lens = other_lens(out.lens, zoom=0.9, distortion=(0.1027, -0.1865, 0.0, 0.0, 0.0))
    out.place("depth")
    out.image("depth/image_raw", "depth", image_fields(out.depth), distortion_model="")
    out.send("points", "depth", encoders.cloud_layout_fields(out.points(), None, 16, 0))
    rgb = image_fields(through(out.rgb, out.lens, lens))
    out.send("image_raw", "", rgb, delay=0.009, blank=True)
    info = camera_info_fields(lens) | {"distortion_model": ""}
    out.send("camera_info", "rgb", info, delay=0.009, blank=True)


def openni2(out):
    frame = "rgb_optical_frame"
    out.place(frame)
    out.image("depth_registered/image_raw", frame, image_fields(encoders.metres(out.depth)))
    out.image("depth/image_raw", frame, image_fields(out.depth))
    out.image("rgb/image_raw", frame, image_fields(out.rgb), delay=-0.014)
    cloud = encoders.cloud_layout_fields(out.points(), out.rgb, 32, 16)
    out.send("depth_registered/points", frame, cloud)


def kinect_v2(out, sizes=("hd", "qhd", "sd"), tiff=False):
    """Its CameraInfo keeps the raw lens's coefficients, though the images are rectified."""
    for frame in ("rgb_optical_frame", "ir_optical_frame"):
        out.place(frame)
    for size in sizes:
        lens = other_lens(out.lens, scale={"sd": 1.0, "qhd": 1.125, "hd": 1.25}[size])
        depth, rgb = out.seen_by(lens)
        frame = "ir_optical_frame" if size == "sd" else "rgb_optical_frame"
        raw = replace(lens, distortion=(0.3, -0.27, 0.0, 0.0, 0.1))
        if tiff:
            fields = encoders.picture_fields(depth, ".tiff", "16UC1; tiff compressed")
            out.image(f"{size}/image_depth_rect/compressed", frame, fields, raw)
            out.send(f"{size}/image_color_rect/compressed", frame, compressed_fields(rgb))
        else:
            out.image(f"{size}/image_depth_rect", frame, image_fields(depth), raw)
            out.send(f"{size}/image_color_rect", frame, encoders.colour_fields(rgb, "bgr8"))
    out.send("sd/image_ir_rect", "ir_optical_frame", image_fields(out.depth // 7))


def azure_kinect(out, pairs=("depth", "rgb")):
    for pair, (depth_folder, colour_folder) in {
        "rgb": ("depth_to_rgb", "rgb"),
        "depth": ("depth", "rgb_to_depth"),
    }.items():
        frame = f"{pair}_camera_link"
        out.place(frame)
        if pair in pairs:
            lens = other_lens(out.lens, 1.05, 1.25 if pair == "rgb" else 1.0, _RATIONAL)
            depth, rgb = out.seen_by(lens)
            out.image(f"{depth_folder}/image_raw", frame, image_fields(depth), lens)
            out.image(
                f"{colour_folder}/image_raw", frame, encoders.colour_fields(rgb, "bgra8"), lens
            )
    out.send("ir/image_raw", "depth_camera_link", image_fields(out.depth // 7, "mono16"))


def orbbec(out, fisheye=False):
    """Unregistered, and its eight coefficients are called plumb_bob."""
    lens = other_lens(out.lens, 1.05, 1.0, _FISHEYE if fisheye else _RATIONAL, fisheye)
    changes = {"distortion_model": "plumb_bob"}
    if fisheye:
        changes = {"d": np.array([*_FISHEYE[:2], 0, 0, *_FISHEYE[2:], 0, 0])}
    out.place("depth_optical_frame")
    depth = image_fields(through(out.depth, out.lens, lens))
    out.image("depth/image_raw", "depth_optical_frame", depth, lens, **changes)
    _unregistered_colour(out, "color/image_raw", scale=1.5)


def realsense(out, aligned=True):
    out.place("depth_optical_frame")
    out.image("depth/image_rect_raw", "depth_optical_frame", *_rectified_depth(out))
    out.image(
        "infra1/image_rect_raw", "infra1_optical_frame", image_fields(out.rgb[..., 0], "mono8")
    )
    if aligned:
        out.place("color_optical_frame")
        out.image("color/image_raw", "color_optical_frame", image_fields(out.rgb))
        out.image(
            "aligned_depth_to_color/image_raw", "color_optical_frame", image_fields(out.depth)
        )
        unordered_cloud(out, frame="depth_optical_frame")
    else:
        _unregistered_colour(out, "color/image_raw")


def zed(out, millimetres=False):
    frame = "left_camera_frame_optical"
    out.place(frame)
    lens = other_lens(out.lens)
    depth, rgb = out.seen_by(lens)
    fields = image_fields(depth, "mono16") if millimetres else image_fields(encoders.metres(depth))
    raw = replace(lens, distortion=_RATIONAL)
    out.image("zed_node/depth/depth_registered", frame, fields, raw)
    colour = encoders.colour_fields(rgb, "bgr8" if millimetres else "bgra8")
    out.image("zed_node/rgb/color/rect/image", frame, colour, raw)
    out.send("zed_node/confidence/confidence_map", frame, image_fields(np.ones(depth.shape, "f4")))


def zed_cloud(out):
    """x forward and z up."""
    out.place("left_camera_frame", inverse(BODY_FROM_OPTICAL))
    points = out.points()[..., [2, 0, 1]] * np.float32([1, -1, -1])
    fields = encoders.cloud_layout_fields(points, out.rgb, 16, 12)
    out.send("zed_node/point_cloud/cloud_registered", "left_camera_frame", fields)


def organised_cloud(out, step, coloured=True, zeros=False, **layout):
    out.place("optical_frame")
    points = np.where(out.depth[..., None] > 0, out.points(), 0) if zeros else out.points()
    fields = encoders.cloud_layout_fields(points, out.rgb if coloured else None, step, 16, **layout)
    out.send("depth_registered/points", "optical_frame", fields)


def unordered_cloud(out, frame="optical_frame"):
    out.place(frame)
    valid = out.depth > 0
    fields = encoders.cloud_layout_fields(out.points()[valid][None], out.rgb[valid][None], 20, 16)
    out.send("depth/color/points", frame, fields)


def _rectified_depth(out):
    lens = other_lens(out.lens)
    return image_fields(through(out.depth, out.lens, lens)), lens


def _unregistered_colour(out, topic, scale=1.0):
    lens = other_lens(out.lens, 0.88, scale, (0.07, -0.1, 0.0, 0.0, 0.04))
    out.place("color_optical_frame", turned(_TURN))
    rgb = image_fields(through(out.rgb, out.lens, lens, _TURN))
    out.image(topic, "color_optical_frame", rgb, lens, delay=0.004)


DRIVERS = {
    "16UC1 and rgb8": plain,
    "32FC1 and rgba8": partial(
        plain,
        depth=lambda depth: image_fields(encoders.metres(depth)),
        colour=partial(encoders.colour_fields, encoding="rgba8"),
    ),
    "no colour": partial(plain, colour=None),
    "big-endian padded rows": partial(
        plain, depth=encoders.awkward_image_fields, colour=encoders.awkward_image_fields
    ),
    "leading slashes": leading_slashes,
    "compressedDepth, no codec named": partial(compressed_depth, codec=""),
    "compressedDepth png 32": partial(compressed_depth, codec="png", in_metres=True),
    "compressedDepth rvl 16": partial(compressed_depth, codec="rvl"),
    "compressedDepth rvl 32": partial(compressed_depth, codec="rvl", in_metres=True),
    "compressedDepth beside JPEG depth": jpeg_depth_beside_raw,
    "kinect_v1": kinect_v1,
    "openni2": openni2,
    "kinect_v2, three sizes": kinect_v2,
    "kinect_v2, qhd TIFF": partial(kinect_v2, sizes=("qhd",), tiff=True),
    "azure_kinect, both pairs": azure_kinect,
    "azure_kinect, depth_to_rgb": partial(azure_kinect, pairs=("rgb",)),
    "orbbec": orbbec,
    "orbbec, fisheye": partial(orbbec, fisheye=True),
    "realsense, aligned": realsense,
    "realsense, not aligned": partial(realsense, aligned=False),
    "zed": zed,
    "zed, mono16": partial(zed, millimetres=True),
    "cloud of 32 bytes": partial(organised_cloud, step=32),
    "cloud of 20 bytes": unordered_cloud,
    "cloud of 20 bytes, with zeros": partial(organised_cloud, step=20, zeros=True),
    "cloud of 16 bytes, zed": zed_cloud,
    "cloud without colour": partial(organised_cloud, step=16, coloured=False),
    "cloud big-endian padded": partial(organised_cloud, step=24, order=">", padding=8),
}


def publish(captures, driver=plain, tf=True):
    """The messages of all the cameras. Each one's `stamp` is when it arrives."""
    messages = []
    for capture in captures:
        output_topics = [Publisher(frame) for frame in capture.frames]
        for out in output_topics:
            driver(out)
        if tf and not messages:
            links = [link for out in output_topics for link in out.links]
            messages.append(tf_message(capture.stamp - 0.05, links, static=True))
        messages += [message for out in output_topics for message in out.messages]
    return sorted(messages, key=lambda message: message.stamp)
