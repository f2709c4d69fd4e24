"""PCD and PLY files, alone or in a folder, read with Open3D."""

import os
import re
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_POINTS
from rgbd_tracking.data.frames import PointFrame
from rgbd_tracking.io.datasets.dataset import Dataset
from rgbd_tracking.io.datasets.listings import files_in, frame_numbers, stamps_in_names

_SUFFIXES = (".pcd", ".ply")
_COUNT = re.compile(rb"^(?:POINTS|element vertex)\s+(\d{1,30})", re.MULTILINE)
_PLY_SIZES = {b"char": 1, b"int8": 1, b"short": 2, b"int16": 2, b"double": 8, b"float64": 8}


class CloudDataset(Dataset):
    """One fixed camera's clouds, in metres and in the camera's own frame."""

    kind = "point cloud files"

    @staticmethod
    def recognises(path: Path) -> bool:
        """Whether `path` is such a file, or a folder with some."""
        return bool(_cloud_files(path))

    def load(self) -> None:
        _open3d(self.path)
        files = _cloud_files(self.path)
        if len({file.suffix.lower() for file in files}) > 1:
            raise InputError(
                f"{self.path}: holds both PCD and PLY files; keep one kind in a folder"
            )
        if named := stamps_in_names(files):
            self.stamps, self._files = list(named), list(named.values())
        else:
            self.stamps, self._files = self.assumed_stamps(frame_numbers(files)), files

    def read_frame(self, index: int, camera: str) -> PointFrame:
        return PointFrame(camera, self.stamps[index], np.eye(4), *read_cloud(self._files[index]))


def read_cloud(path: Path) -> tuple[np.ndarray, np.ndarray | None]:
    """(N, 3) float32 points, and their (N, 3) uint8 RGB if the file has any."""
    open3d, count = _open3d(path), _checked_count(path)
    if not count:
        return np.zeros((0, 3), np.float32), None
    try:
        with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
            cloud = open3d.t.io.read_point_cloud(str(path), format=path.suffix[1:].lower()).point
    except (RuntimeError, ValueError, IndexError):
        cloud = {}
    if "positions" not in cloud or len(cloud["positions"]) != count:
        raise _damaged(path, count)
    with np.errstate(over="ignore", invalid="ignore"):
        points = cloud["positions"].numpy().astype(np.float32)
        if "colors" not in cloud:
            return points, None
        colours = cloud["colors"].numpy()
        if colours.dtype.kind == "f" and colours.max() <= 1:
            colours = np.rint(colours * 255)
        return points, (colours >> 8 if colours.dtype == np.uint16 else colours).astype(np.uint8)


def _open3d(path: Path) -> Any:
    try:
        import open3d
    except (ImportError, OSError) as error:
        raise InputError(
            f"{path}: PCD and PLY files need Open3D: pip install open3d ({error})"
        ) from error
    return open3d


def _checked_count(path: Path) -> int:
    """The number of points that the header gives."""
    try:
        with path.open("rb") as file:
            start = file.read(1 << 16)
            declared = _COUNT.search(start)
            if declared is None:
                raise InputError(
                    f"{path}: has no PCD or PLY header that gives its number of points"
                )
            count = int(declared[1])
            if count > MAX_POINTS:
                raise InputError(f"{path}: has {count} points; the limit is {MAX_POINTS}")
            if count and path.suffix.lower() == ".ply" and _is_cut_ply(file, start, count):
                raise _damaged(path, count)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    return count


def _is_cut_ply(file: BinaryIO, start: bytes, count: int) -> bool:
    """Open3D returns such a file's missing points too, uninitialised. `start` has been read.

    A binary file's size tells; only text has to be read on, to count its lines.
    """
    header, _, body = start.partition(b"end_header")
    if b"format ascii" in header:
        return len((body + file.read()).strip().splitlines()) < count
    vertex = header.partition(b"element vertex")[2].partition(b"\nelement")[0]
    sizes = (_PLY_SIZES.get(kind, 4) for kind in re.findall(rb"property\s+u?(\w+)", vertex))
    return len(body) + os.fstat(file.fileno()).st_size - len(start) <= count * sum(sizes)


def _damaged(path: Path, count: int) -> InputError:
    return InputError(f"{path}: its {count} points cannot be read; it is cut short or damaged")


def _cloud_files(path: Path) -> list[Path]:
    is_one = path.suffix.lower() in _SUFFIXES and not path.is_dir()
    return [path] if is_one else files_in(path, _SUFFIXES)
