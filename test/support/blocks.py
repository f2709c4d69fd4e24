"""A room of upright blocks, in which someone sits, lies or stands exactly where a test says."""

import numpy as np
from scipy.spatial.transform import Rotation
from support.networks import CLOTHES
from support.other_detectors import _array

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import Capture, ImageFrame
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL
from rgbd_tracking.sensors.messages.encoding import frame_messages, frame_transforms, tf_message

LENS = Intrinsics(160, 120, 135.0, 135.0, 79.5, 59.5)
EPOCH = 1_700_000_000.0
WALL = 5.0


def block(x, y, deep, wide, low, high, colour=(90, 110, 90)):
    return (x - deep / 2, y - wide / 2, low), (x + deep / 2, y + wide / 2, high), colour


def person(x, y, hips=0.0, height=1.75):
    trunk = block(x, y, 0.22, 0.44, hips, height - 0.25, CLOTHES)
    return [trunk, block(x, y, 0.18, 0.17, height - 0.25, height, CLOTHES)]


def sitter(x, y):
    return [*person(x, y, 0.45, 1.3), block(x - 0.3, y, 0.4, 0.35, 0, 0.58, CLOTHES)]


def sleeper(x, y):
    return [block(x, y, 0.45, 1.7, 0, 0.26, CLOTHES)]


def armchair(x, y):
    return [block(x, y, 0.6, 0.7, 0, 0.45), block(x + 0.2, y, 0.16, 0.7, 0, 0.95)]


def camera_pose(place=(0, 0, 1.5), yaw=0.0, tilt=12.0, roll=0.0):
    pose = np.eye(4)
    pose[:3, :3] = Rotation.from_euler("ZYX", (yaw, tilt, roll), degrees=True).as_matrix()
    pose[:3, 3] = place
    return pose @ BODY_FROM_OPTICAL


def frame_of(blocks, time=0.0, pose=None, camera="cam1"):
    pose = camera_pose() if pose is None else pose
    rows, columns = np.mgrid[: LENS.height, : LENS.width]
    rays = np.dstack(
        [(columns - LENS.cx) / LENS.fx, (rows - LENS.cy) / LENS.fy, np.ones_like(rows)]
    )
    rays = (rays @ pose[:3, :3].T).transpose(2, 0, 1) + 1e-12
    room = [block(0, 0, 30, 30, -1, 0, (60, 50, 40)), block(WALL + 1, 0, 2, 30, 0, 4, (200,) * 3)]
    depth, colour = np.full(rows.shape, 20.0), np.zeros((*rows.shape, 3), np.uint8)
    for low, high, paint in [*room, *blocks]:
        first, second = ((corner - pose[:3, 3])[:, None, None] / rays for corner in (low, high))
        near, far = np.minimum(first, second).max(axis=0), np.maximum(first, second).min(axis=0)
        hit = (near > 0) & (near < far) & (near < depth)
        depth[hit], colour[hit] = near[hit], paint
    noise = np.random.default_rng(round(1000 * time)).normal(0, 0.0015, depth.shape) * depth**2
    millimetres = np.where(depth < 10, 1000 * (depth + noise), 0).astype(np.uint16)
    return ImageFrame(camera, EPOCH + time, pose, LENS, millimetres, colour)


def captures_of(blocks, seconds, pose=None):
    frames = [frame_of(blocks, time, pose) for time in np.arange(0, seconds, 0.1).round(3)]
    return [Capture(frame.stamp, (frame,)) for frame in frames]


def box_around(blocks, pose=None):
    """Left, top, right and bottom of what shows of these blocks in the picture."""
    rows, columns = np.nonzero((frame_of(blocks, pose=pose).colour == CLOTHES).all(axis=2))
    return [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]


def camera_messages(captures):
    first = captures[0].frames[0]
    mount = tf_message(first.stamp - 0.1, frame_transforms(first, "world"), static=True)
    return [mount, *(m for capture in captures for m in frame_messages(capture.frames[0]))]


def box_messages(captures, blocks):
    left, top, right, bottom = map(float, box_around(blocks))
    centre = {"position": {"x": (left + right) / 2, "y": (top + bottom) / 2}, "theta": 0.0}
    box = {"center": centre, "size_x": right - left, "size_y": bottom - top}
    return [_array("Detection2DArray", c, "cam1_optical_frame", [dict(box)]) for c in captures]
