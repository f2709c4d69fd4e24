"""The Freiburg RGB-D People dataset (Spinello, Luber and Arras 2011): three sideways Kinects."""

import math
import re
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_STAMP
from rgbd_tracking.base.text import quoted
from rgbd_tracking.config.dataset_parameters import USUAL_RATE
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.extrinsics.floor.finder import LEAST_FLOOR
from rgbd_tracking.extrinsics.floor.plane import FloorPlane
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.geometry.poses import heading_turn
from rgbd_tracking.io.datasets.dataset import Dataset
from rgbd_tracking.io.datasets.images import read_depth
from rgbd_tracking.io.datasets.labels import BoxLabel
from rgbd_tracking.io.datasets.listings import numbers_of, read_records

_NAME = re.compile(r"seq0_(\d{1,9})_([012])")
_FIELDS = "image time x y w h x y w h visibility"
_DEPTH = Intrinsics(640, 480, 594.21, 591.04, 339.31, 242.74)
# Not published: this is what carries the labels' boxes in depth on to their boxes in colour.
_COLOUR = Intrinsics(640, 480, 547.0, 544.0, 331.0, 230.0)
_YAWS = {"cam0": 43.0, "cam1": 0.0, "cam2": -47.0}
"""Degrees to the left."""
_NOMINAL_POSE = np.array([[0, 0, 1, 0], [0, -1, 0, 0], [1, 0, 0, 1.2], [0, 0, 0, 1]])
_ANGLE_TOLERANCE, _HEIGHT_TOLERANCE = 40.0, 0.3
_RAW_AT_INFINITY = 1084


def _millimetres_of_disparity() -> np.ndarray:
    table = np.zeros(1 << 16, np.uint16)
    depths = 8 * 75 * 594.21434 / (_RAW_AT_INFINITY - np.arange(1, _RAW_AT_INFINITY))
    table[1:_RAW_AT_INFINITY] = np.where(depths < 65535, depths.round(), 0)
    return table


class MensaDataset(Dataset):
    """depth/seq0_FFFF_C.pgm, rgb/seq0_FFFF_C.ppm and track_annotations/Track_NN.txt."""

    kind = "the Freiburg RGB-D People (mensa) dataset"

    @staticmethod
    def recognises(path: Path) -> bool:
        """Whether `path` is such a folder."""
        return any(path.glob("depth/seq0_*_[012].pgm"))

    def load(self) -> None:
        names = (_NAME.fullmatch(file.stem) for file in self.path.glob("depth/*.pgm"))
        images = [(int(name[1]), f"cam{name[2]}") for name in names if name]
        self._numbers = sorted({number for number, _ in images})
        self.camera_names = sorted({camera for _, camera in images})
        self._millimetres = _millimetres_of_disparity()
        self.stamps = self._stamps(self._read_labels())

    def read_frame(self, index: int, camera: str) -> ImageFrame:
        name = f"seq0_{self._numbers[index]:04d}_{camera[-1]}"
        path = self.path / "depth" / f"{name}.pgm"
        raw = read_depth(path)
        if raw.shape != (_DEPTH.height, _DEPTH.width):
            raise InputError(f"{path}: it is {raw.shape[1]}x{raw.shape[0]}, not 640x480")
        # The dataset's samples are little-endian, against the standard; a copy may be mended.
        depth = self._millimetres.take(raw.byteswap() if raw.max() > 2047 else raw)
        folder = self.path / "rgb"
        colour = self.optional_colour(folder / f"{name}.ppm") if folder.is_dir() else None
        lens = None if colour is None else _COLOUR
        return ImageFrame(camera, self.stamps[index], np.eye(4), _DEPTH, depth, colour, lens)

    def place(self, camera: str) -> np.ndarray:
        """All three stand over the origin, and the middle one looks along x."""
        pose, how = _NOMINAL_POSE, "level and 1.2 m high, as its floor was not found"
        nominal = FloorPlane.of_pose(_NOMINAL_POSE.astype(float))
        found = self.find_floor(camera, MountPrior(depth_scale=1.0, expected=nominal))
        if found and found.fit.floor_area > LEAST_FLOOR:
            floor = found.fit.floor
            if not floor.differs(nominal, _ANGLE_TOLERANCE, _HEIGHT_TOLERANCE):
                pose, how = floor.pose(), floor.describe()
        self.warnings.append(
            f"{camera} is taken to be turned {_YAWS[camera]:g} degrees left, {how}"
        )
        return heading_turn(math.radians(_YAWS[camera])) @ pose

    def _read_labels(self) -> dict[int, float]:
        """Fill in the boxes, and return the labelled frames' times by their numbers."""
        times: dict[int, float] = {}
        labels: dict[int, list[BoxLabel]] = {}
        for path in sorted(self.path.glob("track_annotations/Track_*.txt")):
            person = path.stem.removeprefix("Track_")
            for place, (image, *fields) in read_records(path, _FIELDS):
                if not (name := _NAME.match(image)):
                    raise InputError(f"{place}: {quoted(image)} is not named like seq0_0000_0")
                time, *box, _, _, _, _, visibility = numbers_of(place, fields, MAX_STAMP)
                number, camera = int(name[1]), f"cam{name[2]}"
                times[number] = min(time, times.get(number, time))
                label = BoxLabel(person, camera, tuple(box), hidden=visibility == 0)
                labels.setdefault(number, []).append(label)
        first, last = min(labels, default=0), max(labels, default=-1)
        for index, number in enumerate(self._numbers):
            if first <= number <= last:
                self.boxes[index] = labels.get(number, [])
        return times

    def _stamps(self, times: dict[int, float]) -> list[float]:
        """Only labels carry times. Other frames are spaced evenly between and beyond them."""
        known: list[tuple[int, float]] = []
        for number, time in sorted(times.items()):
            if not known or time > known[-1][1]:
                known.append((number, time))
        if not known:
            return self.assumed_stamps(self._numbers)
        (first, start), (last, end) = known[0], known[-1]
        rate = self.parameters.rate or USUAL_RATE
        period = (end - start) / (last - first) if last > first else 1 / rate
        numbers = np.array(self._numbers)
        stamps = np.interp(numbers, *np.array(known).T)
        stamps += period * (numbers - numbers.clip(first, last))
        return [round(stamp, 6) for stamp in stamps.tolist()]
