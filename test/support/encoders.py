"""Encoders for what drivers send, written from the formats and not from our decoders."""

import struct
from types import SimpleNamespace

import cv2
import numpy as np

from rgbd_tracking.sensors.messages.encoding import image_fields


def as_message(fields):
    """Nested dicts as an object with attributes, like a live message."""
    if isinstance(fields, dict):
        return SimpleNamespace(**{name: as_message(value) for name, value in fields.items()})
    return [as_message(item) for item in fields] if isinstance(fields, list) else fields


def metres(millimetres):
    """float32, with REP-117's three kinds of invalid value in turn."""
    invalid = np.resize(np.float32([np.nan, np.inf, -np.inf]), millimetres.shape)
    return np.where(millimetres > 0, millimetres / np.float32(1000), invalid)


def colour_fields(rgb, encoding):
    order = ["rgba".index(letter) for letter in encoding[:-1]]
    return image_fields(cv2.cvtColor(rgb, cv2.COLOR_RGB2RGBA)[..., order], encoding)


def awkward_image_fields(image, padding=6):
    """Big-endian, with bytes to spare after each row."""
    rows = image.astype(image.dtype.newbyteorder(">")).reshape(len(image), -1).view(np.uint8)
    rows = np.pad(rows, ((0, 0), (0, padding)), constant_values=0xAB)
    return image_fields(image) | {"is_bigendian": 1, "step": rows.shape[1], "data": rows.ravel()}


def picture_fields(image, suffix, label):
    """A bare picture file in a CompressedImage."""
    return {"format": label, "data": cv2.imencode(suffix, image)[1].ravel()}


def jpeg_depth_fields(millimetres):
    return picture_fields(millimetres.clip(0, 255).astype("u1"), ".jpg", "16UC1; jpeg compressed")


def compressed_depth_fields(depth, codec=""):
    """compressedDepth of uint16 millimetres or float32 metres. `codec` is png, rvl or empty."""
    encoding, header = "16UC1", struct.pack("<iff", 0, np.nan, 1e30)
    if depth.dtype == np.float32:
        scale = 100.0 * 101.0
        offset = 1 - scale / 10.0
        encoding, header = "32FC1", struct.pack("<iff", 0, scale, offset)
        valid = (depth > 0) & (depth < 10)
        depth = np.where(valid, scale / np.where(valid, depth, 1) + offset, 0).astype(np.uint16)
    payload = rvl(depth) if codec == "rvl" else cv2.imencode(".png", depth)[1].tobytes()
    data = np.frombuffer(header + payload, np.uint8)
    return {"format": f"{encoding}; compressedDepth {codec}".strip(), "data": data}


def rvl(image):
    """Width, height, then: a count of zeros, a count of others, their zigzag deltas, and so on."""
    pixels = image.ravel().astype(np.int64)
    edges = np.flatnonzero(np.diff(pixels > 0, prepend=False))
    runs = np.diff(edges, prepend=0, append=len(pixels))
    runs = np.append(runs, 0) if len(runs) % 2 else runs
    deltas = np.diff(pixels[pixels > 0], prepend=0)
    starts = np.cumsum(runs[1::2]) - runs[1::2]
    values = np.insert((deltas << 1) ^ (deltas >> 63), np.repeat(starts, 2), runs)
    rests = (values[:, None] >> np.arange(0, 27, 3)).astype(np.int32)
    used = (rests > 0) | (np.arange(9) == 0)
    nibbles = ((rests & 7) | (rests > 7) * 8)[used].astype(np.uint8)
    nibbles = np.pad(nibbles, (0, -len(nibbles) % 8))
    words = (nibbles[0::2] << 4 | nibbles[1::2]).view(">u4").astype("<u4")
    return struct.pack("<II", image.shape[1], image.shape[0]) + words.tobytes()


def cloud_layout_fields(points, rgb, step, rgb_offset, *, order="<", padding=0):
    """A PointCloud2 of (H, W, 3) points. Alpha is 255, so red reads as NaN in the float `rgb`."""
    height, width = points.shape[:2]
    offsets = {"x": 0, "y": 4, "z": 8} | ({} if rgb is None else {"rgb": rgb_offset})
    records = np.full((height, width, step // 4), 0x7FC00123, order + "u4")
    records[..., :3] = np.ascontiguousarray(points, np.float32).view(np.uint32)
    if rgb is not None:
        records[..., rgb_offset // 4] = rgb @ np.uint32([1 << 16, 1 << 8, 1]) | np.uint32(255 << 24)
    rows = np.pad(records.reshape(height, -1).view(np.uint8), ((0, 0), (0, padding)))
    return {
        "height": height,
        "width": width,
        "fields": [{"name": n, "offset": o, "datatype": 7, "count": 1} for n, o in offsets.items()],
        "is_bigendian": order == ">",
        "point_step": step,
        "row_step": rows.shape[1],
        "data": rows.ravel(),
        "is_dense": True,
    }
