"""Reads KITTI's tracking rows, and the oxts and calib files that place its camera in the world.

Positions are in the rectified camera's frame: x right, y down and z forward.
"""

import math
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import read_lines
from rgbd_tracking.io.sequences.layout import Cells
from rgbd_tracking.io.sequences.objects import (
    DISTRACTOR,
    MAX_FRAME,
    OTHER_CLASS,
    PEDESTRIAN,
    UNLABELLED_REGION,
    new_objects,
)
from rgbd_tracking.io.tables.numbers import parse_number

KITTI_RATE = 10.0

_ROLES = {
    "pedestrian": PEDESTRIAN,
    "person": DISTRACTOR,  # The tracking labels' name for Person_sitting.
    "person_sitting": DISTRACTOR,
    "cyclist": DISTRACTOR,
    "dontcare": UNLABELLED_REGION,
} | dict.fromkeys(("car", "van", "truck", "tram", "misc"), OTHER_CLASS)
_AB3DMOT_PEDESTRIAN, _AB3DMOT_CYCLIST = 1, 3
_UNSET_POSITION, _UNSET_ANGLE = -1000, -10
_EARTH_RADIUS = 6378137.0
_MATRICES = {
    "P2": (("P2",), 12),
    "R_rect": (("R_rect", "R0_rect"), 9),
    "Tr_velo_cam": (("Tr_velo_cam", "Tr_velo_to_cam"), 12),
    "Tr_imu_velo": (("Tr_imu_velo", "Tr_imu_to_velo"), 12),
}
"""Each one's names in the tracking and the object benchmark, and its count of numbers."""


def kitti_objects(path: Path, cells: Cells) -> np.ndarray:
    """From frame, id, class, truncation, occlusion, alpha, box, size, position, yaw and score."""
    objects, numbers = new_objects(path, cells), cells.numbers
    objects["role"] = [_ROLES.get(name.lower(), OTHER_CLASS) for name in cells.names]
    objects["score"] = numbers[:, 17]
    return _with_shapes(objects, numbers[:, 6:10], numbers[:, 10:17])


def unknown_classes(names: list[str]) -> list[str]:
    """Those that are not KITTI's, and may be misspelt."""
    return sorted(name for name in set(names) if name.lower() not in _ROLES)


def ab3dmot_objects(path: Path, cells: Cells) -> np.ndarray:
    """From frame, class, box, score, size, position, yaw and alpha."""
    objects, numbers = new_objects(path, cells), cells.numbers
    kinds = [objects["id"] == _AB3DMOT_PEDESTRIAN, objects["id"] == _AB3DMOT_CYCLIST]
    objects["role"] = np.select(kinds, [PEDESTRIAN, DISTRACTOR], OTHER_CLASS)
    objects["id"], objects["score"] = -1, numbers[:, 6]
    return _with_shapes(objects, numbers[:, 2:6], numbers[:, 7:14])


def _with_shapes(objects: np.ndarray, boxes: np.ndarray, shapes: np.ndarray) -> np.ndarray:
    """Trackers that work in the image write -1000, -1 or 0 for what they do not know."""
    sizes, positions, yaws = shapes[:, :3], shapes[:, 3:6], shapes[:, 6]
    has_box, has_size = (boxes[:, 2:] > boxes[:, :2]).all(axis=1), (sizes > 0).all(axis=1)
    is_filler = ~has_size & np.isin(positions, (-10, -1, 0)).all(axis=1)
    is_placed = ~(is_filler | (positions == _UNSET_POSITION).all(axis=1))
    objects["box"][has_box], objects["size"][has_size] = boxes[has_box], sizes[has_size]
    objects["position"][is_placed] = positions[is_placed]
    objects["yaw"] = np.where(yaws == _UNSET_ANGLE, np.nan, yaws)
    return objects


def file_beside(path: Path, folder: str) -> Path | None:
    """Such as training/oxts/0017.txt, for training/label_02/0017.txt or a file one level deeper."""
    candidates = (parent / folder / f"{path.stem}.txt" for parent in path.absolute().parents[:3])
    return next(filter(Path.is_file, candidates), None)


def read_calibration(path: Path) -> tuple[np.ndarray, np.ndarray]:
    """The (3, 4) projection into the left colour image, and the (4, 4) from camera to IMU."""
    rows = {cells[0].rstrip(":"): (line, cells[1:]) for line, cells in _rows(path)}
    matrices = []
    for name, (spellings, count) in _MATRICES.items():
        line, cells = next((rows[each] for each in spellings if each in rows), (0, []))
        if len(cells) != count:
            raise InputError(f"{path}: needs a line with {name} and {count} numbers")
        matrix = np.eye(4)
        matrix[:3, : count // 3] = np.reshape(_numbers(path, line, cells), (3, -1))
        matrices.append(matrix)
    projection, rectification, from_lidar, lidar_from_imu = matrices
    from_imu = rectification @ from_lidar @ lidar_from_imu
    if not np.allclose(from_imu[:3, :3] @ from_imu[:3, :3].T, np.eye(3), atol=0.01):
        raise InputError(f"{path}: R_rect, Tr_velo_cam and Tr_imu_velo must be rigid transforms")
    return projection[:3], np.linalg.inv(from_imu)


def read_imu_poses(path: Path) -> np.ndarray:
    """(frames, 4, 4), from the IMU to a frame at its first place with x east, y north and z up.

    As in KITTI's development kit, that is a Mercator projection, true to scale at the start.
    """
    from scipy.spatial.transform import Rotation

    rows = []
    for line, cells in _rows(path):
        rows.append(values := _numbers(path, line, cells[:6]))
        if len(values) < 6 or abs(values[0]) >= 90 or abs(values[1]) > 180 or line > MAX_FRAME:
            raise InputError(
                f"{path}, line {line}: expected latitude, longitude, altitude, roll, pitch and yaw"
            )
    if not rows:
        raise InputError(f"{path}: is empty")
    (latitudes, longitudes), heights = np.radians(rows)[:, :2].T, np.array(rows)[:, 2]
    scale = _EARTH_RADIUS * math.cos(latitudes[0])
    places = np.c_[scale * longitudes, scale * np.arcsinh(np.tan(latitudes)), heights]
    poses = np.tile(np.eye(4), (len(rows), 1, 1))
    poses[:, :3, :3] = Rotation.from_euler("xyz", np.array(rows)[:, 3:]).as_matrix()
    poses[:, :3, 3] = places - places[0]
    return poses


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    rows = enumerate(map(str.split, read_lines(path)), 1)
    return [(line, cells) for line, cells in rows if cells and not cells[0].startswith("#")]


def _numbers(path: Path, line: int, cells: list[str]) -> list[float]:
    try:
        values = [parse_number(cell, "," if "," in cell else ".") for cell in cells]
        if None in values:
            raise InputError("a number is missing")
    except InputError as error:
        raise InputError(f"{path}, line {line}: {error}") from error
    return [value or 0.0 for value in values]
