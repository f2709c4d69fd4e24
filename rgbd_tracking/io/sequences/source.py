"""A MOTChallenge or KITTI file, read whole, with what the files beside it say."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import counted, quoted
from rgbd_tracking.config.dataset_parameters import USUAL_RATE
from rgbd_tracking.geometry.poses import BODY_FROM_OPTICAL, transform_points
from rgbd_tracking.io.sequences import kitti, mot
from rgbd_tracking.io.sequences.layout import AB3DMOT, KITTI, MOT, find_layout, read_cells
from rgbd_tracking.io.sequences.objects import (
    MAX_FRAME,
    PEDESTRIAN,
    UNLABELLED_REGION,
    checked_objects,
    has_position,
)

FIRST_FRAME = {MOT: 1, KITTI: 0}
"""The frame whose stamp is 0."""

_READERS = {MOT: mot.mot_objects, KITTI: kitti.kitti_objects, AB3DMOT: kitti.ab3dmot_objects}
_USUAL_RATES = {MOT: USUAL_RATE, KITTI: kitti.KITTI_RATE}
_LEAST_FRAMES_FOR_STEP = 10


@dataclass(frozen=True)
class SequenceInfo:
    """How a file's frames and axes lead to stamps and to the world."""

    format: str
    """`MOT` or `KITTI`."""
    name: str
    rate: float
    poses: np.ndarray | None = None
    """(frames, 4, 4) from KITTI's camera to the world, if its motion is known."""

    def stamp(self, frame: int) -> float:
        return round((frame - FIRST_FRAME[self.format]) / self.rate, 6)

    def frame(self, stamp: float) -> int:
        return round(stamp * self.rate) + FIRST_FRAME[self.format]

    def has_stamps(self, stamps: np.ndarray) -> bool:
        """Whether each is that of a frame."""
        frames = stamps * self.rate
        return bool((np.abs(frames - frames.round()) < 0.01).all() and frames.max() <= MAX_FRAME)

    def to_world(self, frame: int, positions: np.ndarray) -> np.ndarray:
        return transform_points(self._pose(frame), positions) + 0.0

    def from_world(self, frame: int, positions: np.ndarray) -> np.ndarray:
        return transform_points(np.linalg.inv(self._pose(frame)), positions)

    def _pose(self, frame: int) -> np.ndarray:
        if self.poses is None:
            return BODY_FROM_OPTICAL if self.format == KITTI else np.eye(4)
        if not 0 <= frame < len(self.poses):
            raise InputError(f"sequence {self.name}: its oxts file has no line for frame {frame}")
        return self.poses[frame]


def is_sequence(path: Path) -> bool:
    """Whether this is a MOTChallenge folder, or a file in either format."""
    return mot.is_mot_folder(path) if path.is_dir() else find_layout(path) is not None


class SequenceFile:
    """Rows that have no position are left out, except unlabelled regions."""

    def __init__(self, path: Path) -> None:
        layout = find_layout(path)
        if layout is None:
            raise InputError(f"{path}: is neither a MOTChallenge file nor a KITTI tracking file")
        self.path, self.format = path, MOT if layout.kind == MOT else KITTI
        self.warnings: list[str] = []
        cells = read_cells(path, layout)
        if unknown := kitti.unknown_classes(cells.names):
            self.warnings.append(f"{path}: unknown classes are left out: {quoted(unknown)}")
        objects = checked_objects(path, _READERS[layout.kind](path, cells))
        self.objects = self._placed(objects)
        self.stated_rate: float | None = None
        self.projection: np.ndarray | None = None
        """(3, 4) from KITTI's camera frame to its image."""
        self._info = SequenceInfo(self.format, path.stem, _USUAL_RATES[self.format])
        length = self._read_seqinfo() if self.format == MOT else self._read_poses()
        self.frames = self._frames(np.unique(objects["frame"]), length or 0)

    def info(self, rate: float | None = None) -> SequenceInfo:
        """At `rate`, or else at the rate that is stated, or else at the format's usual one."""
        return replace(self._info, rate=rate or self.stated_rate or self._info.rate)

    def rate_warnings(self, rate: float | None) -> list[str]:
        """What to tell a user who has given `rate`, or none."""
        if not (rate or self.stated_rate):
            usual = self._info.rate
            return [f"{self.path}: states no frame rate: {usual:g} Hz is assumed (dataset.rate)"]
        if rate and self.stated_rate not in (None, rate):
            return [
                f"{self.path}: read at {rate:g} Hz, though seqinfo.ini says {self.stated_rate:g}"
            ]
        return []

    def _placed(self, objects: np.ndarray) -> np.ndarray:
        is_placed, is_region = has_position(objects), objects["role"] == UNLABELLED_REGION
        if not (is_placed.any() or is_region.all()):
            raise InputError(
                f"{self.path}: this {self.format} file has image boxes only, and no world "
                "coordinates; rgbd_tracking needs each person's position in metres"
            )
        if len(lines := objects["line"][~is_placed & (objects["role"] == PEDESTRIAN)]):
            self.warnings.append(
                f"{self.path}: {counted(len(lines), 'row')} with no world coordinates left out, "
                f"the first on line {lines.min()}"
            )
        return objects[is_placed | is_region]

    def _read_seqinfo(self) -> int | None:
        """Returns the number of frames, if it is stated."""
        folder = mot.sequence_folder(self.path)
        self.stated_rate, length = mot.read_info(folder)
        if self.path.stem in ("det", "gt"):
            self._info = replace(self._info, name=folder.resolve().name or self.path.stem)
        return length

    def _read_poses(self) -> int | None:
        """Returns the number of frames, if there is an oxts file."""
        calib, oxts = (kitti.file_beside(self.path, name) for name in ("calib", "oxts"))
        if calib is None:
            return None
        self.projection, to_imu = kitti.read_calibration(calib)
        if oxts is None:
            return None
        poses = kitti.read_imu_poses(oxts) @ to_imu
        if (last := self.objects["frame"].max()) >= len(poses):
            raise InputError(f"{oxts}: has {len(poses)} lines, but {self.path} has a frame {last}")
        self._info = replace(self._info, poses=poses)
        return len(poses)

    def _frames(self, present: np.ndarray, length: int) -> range:
        """A frame without rows has nobody in it, unless only every nth frame has any."""
        first, last = int(present[0]), int(present[-1])
        step = int(np.gcd.reduce(np.diff(present))) if len(present) >= _LEAST_FRAMES_FOR_STEP else 1
        if step > 1:
            self.warnings.append(f"{self.path}: has one frame in {step}; the others are skipped")
            return range(first, last + 1, step)
        start = FIRST_FRAME[self.format]
        return range(min(start, first), max(start + length, last + 1))
