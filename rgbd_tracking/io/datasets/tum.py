"""The layout of the TUM RGB-D benchmark, which Bonn's and many other datasets share."""

import math
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_STAMP
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.geometry.poses import checked_pose, interpolate, inverse, pose_matrix
from rgbd_tracking.io.datasets.dataset import Dataset
from rgbd_tracking.io.datasets.images import read_depth
from rgbd_tracking.io.datasets.listings import nearest_colours, neighbours, numbers_of, read_records

# At 640x480, by a word in the folder's name.
_INTRINSICS = {
    "freiburg1": (517.3, 516.5, 318.6, 255.3),
    "freiburg2": (520.9, 521.0, 325.1, 249.7),
    "freiburg3": (535.4, 539.2, 320.1, 247.6),
    "bonn": (542.82, 542.58, 315.59, 237.76),
    "": (525.0, 525.0, 319.5, 239.5),
}
_MAX_POSE_GAP = 0.5
_LEVEL = math.cos(math.radians(4))
_ON_THE_FLOOR = 0.1


class TumDataset(Dataset):
    """depth.txt and rgb.txt list stamps and paths; groundtruth.txt, if any, the camera's poses."""

    kind = "a dataset in the TUM layout"

    @staticmethod
    def recognises(path: Path) -> bool:
        """Whether `path` is such a folder."""
        return (path / "depth.txt").is_file()

    def load(self) -> None:
        self._depths = self._listing("depth.txt")
        self.stamps = sorted(self._depths)
        colours = nearest_colours(self.stamps, self._listing("rgb.txt"))
        self._colours = dict(zip(self.stamps, colours, strict=False))
        self._pose_stamps, self._path_poses = self._trajectory()
        self.unit = 1 / self.parameters.depth_scale
        name = self.path.resolve().name.lower()
        self._lens = self.parameters.intrinsics or next(
            values for word, values in _INTRINSICS.items() if word in name
        )
        if not self.parameters.intrinsics:
            self.warnings.append(
                "the folder gives no intrinsics: fx {:g}, fy {:g}, cx {:g}, cy {:g} at 640x480 "
                "are assumed (dataset.intrinsics)".format(*self._lens)
            )

    def read_frame(self, index: int, camera: str) -> ImageFrame:
        stamp = self.stamps[index]
        millimetres = read_depth(self._depths[stamp], self.parameters.depth_scale)
        height, width = millimetres.shape
        fx, fy, cx, cy = self._lens
        columns, rows = (width, height) if self.parameters.intrinsics else (640, 480)
        intrinsics = resized(Intrinsics(columns, rows, fx, fy, cx, cy), width, height)
        colour = self.optional_colour(self._colours[stamp]) if self._colours else None
        return ImageFrame(camera, stamp, np.eye(4), intrinsics, millimetres, colour)

    def place(self, camera: str) -> np.ndarray | None:
        """With a trajectory: from its frame, which may stand anyhow, to a world on the floor."""
        if not self._pose_stamps:
            return None
        self._keep_frames_with_poses()
        stated = FloorPlane.of_pose(self._recorded_pose(self.stamps[0]))
        found = self.find_floor(camera, MountPrior(), lambda i: self._recorded_pose(self.stamps[i]))
        if found is None or (
            stated.up[1] < -0.5 and not (found.is_certain or found.fit.floor_area > 0.4)
        ):
            self.warnings.append("no floor is in view: it is taken to be groundtruth.txt's z = 0")
            return np.eye(4)
        floor, recorded = found.fit.floor, found.pose
        if recorded[2, :3] @ floor.up < _LEVEL:
            self.warnings.append(
                "groundtruth.txt's z is not up: the world starts under the camera, which is "
                + floor.describe()
            )
            return floor.pose() @ inverse(recorded)
        lift, rise = np.eye(4), floor.height - recorded[2, 3]
        if abs(rise) > _ON_THE_FLOOR:
            lift[2, 3] = rise
            self.warnings.append(f"the floor, now z = 0, is groundtruth.txt's z = {-rise:.2f} m")
        return lift

    def pose_at(self, index: int, camera: str) -> np.ndarray:
        pose = super().pose_at(index, camera)
        moves = self._pose_stamps and not self.is_configured(camera)
        return pose @ self._recorded_pose(self.stamps[index]) if moves else pose

    def _listing(self, name: str) -> dict[float, Path]:
        files = {}
        if (self.path / name).exists():
            for place, (stamp, file) in read_records(self.path / name, "stamp path"):
                seconds = round(numbers_of(place, [stamp], MAX_STAMP)[0], 6)
                files[seconds] = self.path / file.strip('"').replace("\\", "/")
        return files

    def _trajectory(self) -> tuple[list[float], list[tuple[float, ...]]]:
        poses, path = {}, self.path / "groundtruth.txt"
        if path.exists():
            for place, fields in read_records(path, "stamp tx ty tz qx qy qz qw"):
                stamp, *values = numbers_of(place, fields, MAX_STAMP)
                try:
                    poses[stamp] = checked_pose(values)
                except InputError as error:
                    raise InputError(f"{place}: {error}") from error
        return sorted(poses), [poses[stamp] for stamp in sorted(poses)]

    def _keep_frames_with_poses(self) -> None:
        kept = [stamp for stamp in self.stamps if self._has_pose(stamp)]
        if not kept:
            raise InputError(f"{self.path}: groundtruth.txt has no pose near any frame's stamp")
        if lost := len(self.stamps) - len(kept):
            self.counters["frames_without_pose"] = lost
            self.warnings.append(
                f"{lost} frames are left out: groundtruth.txt has no pose for them"
            )
        self.stamps = kept

    def _has_pose(self, stamp: float) -> bool:
        around = neighbours(self._pose_stamps, stamp)
        before, after = (self._pose_stamps[index] for index in around)
        is_bridged = before <= stamp <= after and after - before <= _MAX_POSE_GAP
        return is_bridged or min(abs(before - stamp), abs(after - stamp)) < 0.05

    def _recorded_pose(self, stamp: float) -> np.ndarray:
        before, after = neighbours(self._pose_stamps, stamp)
        start, end = self._pose_stamps[before], self._pose_stamps[after]
        fraction = (stamp - start) / (end - start) if end > start else 0.0
        return pose_matrix(interpolate(self._path_poses[before], self._path_poses[after], fraction))
