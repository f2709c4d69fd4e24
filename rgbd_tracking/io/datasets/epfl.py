"""The EPFL RGB-D pedestrian dataset (Bagautdinov, Fleuret and Fua 2015): a fixed Kinect v2."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.base.documents import read_yaml
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE
from rgbd_tracking.base.text import quoted, shortened
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.io.datasets.dataset import Dataset
from rgbd_tracking.io.datasets.images import read_depth
from rgbd_tracking.io.datasets.labels import BoxLabel

_DEPTH_FILES = "depth" + 6 * "[0-9]" + ".png"
_LABELS = "ground_truth_image_plane.yaml"
_MAX_YAML_BYTES = 1 << 24


class EpflDataset(Dataset):
    """One sequence of depthNNNNNN.png and rgbNNNNNN.png, with YAML files in or above its folder."""

    kind = "an EPFL RGB-D pedestrian sequence"

    @staticmethod
    def recognises(path: Path) -> bool:
        """Whether `path` is a sequence's folder, or the one above it."""
        return any(path.glob(_DEPTH_FILES)) or any(path.glob(f"*/{_DEPTH_FILES}"))

    def load(self) -> None:
        self._folder = self._sequence_folder()
        self._numbers = sorted(int(file.stem[5:]) for file in self._folder.glob(_DEPTH_FILES))
        self.stamps = self.assumed_stamps(self._numbers)
        self._read_calibration()
        if labels := self._beside(_LABELS):
            self._read_labels(labels)

    def read_frame(self, index: int, camera: str) -> ImageFrame:
        name = f"{self._numbers[index]:06d}.png"
        depth = read_depth(self._folder / f"depth{name}")
        colour = self.optional_colour(self._folder / f"rgb{name}")
        if depth.shape != (self._intrinsics.height, self._intrinsics.width):
            raise InputError(f"{self._folder / f'depth{name}'}: its size differs from the first's")
        if self._is_mirrored:
            depth, colour = cv2.flip(depth, 1), None if colour is None else cv2.flip(colour, 1)
        return ImageFrame(camera, self.stamps[index], np.eye(4), self._intrinsics, depth, colour)

    def place(self, camera: str) -> np.ndarray:
        return self._calibrated_pose

    def _sequence_folder(self) -> Path:
        if any(self.path.glob(_DEPTH_FILES)):
            return self.path
        folders = sorted({file.parent for file in self.path.glob(f"*/{_DEPTH_FILES}")})
        if len(folders) > 1:
            names = ", ".join(folder.name for folder in folders)
            raise InputError(f"{self.path}: holds several sequences; give one of {names}")
        return folders[0]

    def _beside(self, name: str) -> Path | None:
        places = (self._folder / name, self._folder.resolve().parent / name)
        return next((place for place in places if place.is_file()), None)

    def _read_calibration(self) -> None:
        path = self._beside("calibration.yaml")
        if path is None:
            raise InputError(f"{self._folder}: there is no calibration.yaml in it or above it")
        document = read_yaml(path, _MAX_YAML_BYTES)
        (fx, skew, cx), (_, fy, cy), _ = _matrix(path, document, "K", (3, 3)).tolist()
        k1, k2, p1, p2, k3 = _matrix(path, document, "dist", (5,)).tolist()
        pose = _matrix(path, document, "Pcw", (4, 4))
        if min(fx, fy) <= 0 or np.abs(pose[:3, :3] @ pose[:3, :3].T - np.eye(3)).max() > 0.05:
            raise InputError(f"{path}: K must have positive focal lengths, and Pcw must be rigid")
        height, width = self._image_shape()
        # The Kinect v2 delivers mirror images, which Pcw undoes with a reflection. A pose cannot
        # reflect, so the images are flipped instead, and the world stays the dataset's.
        self._is_mirrored = bool(np.linalg.det(pose[:3, :3]) < 0)
        if self._is_mirrored:
            pose[:, 0] *= -1
            cx, skew, p2 = width - 1 - cx, -skew, -p2
        self._intrinsics = Intrinsics(width, height, fx, fy, cx, cy, skew, (k1, k2, p1, p2, k3))
        left, _, right = np.linalg.svd(pose[:3, :3])
        self._calibrated_pose = np.eye(4)
        self._calibrated_pose[:3] = np.column_stack([left @ right, pose[:3, 3] / 1000])

    def _image_shape(self) -> tuple[int, ...]:
        errors = []
        for number in self._numbers:
            try:
                return read_depth(self._folder / f"depth{number:06d}.png").shape
            except InputError as error:
                errors.append(error)
        raise errors[0]

    def _read_labels(self, path: Path) -> None:
        document, sequence = read_yaml(path, _MAX_YAML_BYTES), self._folder.resolve().name
        indices = {number: index for index, number in enumerate(self._numbers)}
        try:
            # YAML 1.1 reads a bare 20140804_160621_00 as a number.
            sequences = {str(name).replace("_", ""): frames for name, frames in document.items()}
            for number, people in sequences.get(sequence.replace("_", ""), {}).items():
                if int(number) in indices:
                    boxes = [self._label(name, box) for name, box in (people or {}).items()]
                    self.boxes[indices[int(number)]] = boxes
        except (AttributeError, TypeError, ValueError, OverflowError) as error:
            raise InputError(
                f"{path}: expected [x, y, w, h] under sequence, frame number and person: "
                + shortened(str(error))
            ) from error
        if not self.boxes:
            self.warnings.append(f"{path} has no labels for the frames of {quoted(sequence)}")

    def _label(self, person: Any, box: Any) -> BoxLabel:
        x, y, width, height = map(float, box)
        if not np.isfinite([x, y, width, height]).all():
            raise ValueError(f"the box of person {person} is not finite")
        label = BoxLabel(str(person), self.camera_names[0], (x, y, width, height))
        flipped = (self._intrinsics.width - 1 - x - width, y, width, height)
        return replace(label, rectangle=flipped) if self._is_mirrored else label


def _matrix(path: Path, document: Any, name: str, shape: tuple[int, ...]) -> np.ndarray:
    try:
        rows = document[name] if len(shape) > 1 else [document[name]]
        values = np.array([[float(value) for value in row] for row in rows]).reshape(shape)
    except (KeyError, TypeError, ValueError, OverflowError):
        values = np.full(shape, np.nan)
    if not (np.abs(values) <= 1000 * MAX_COORDINATE).all():
        raise InputError(f"{path}: {name} must be {' by '.join(map(str, shape))} finite numbers")
    return values
