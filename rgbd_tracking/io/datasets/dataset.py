"""What all dataset folders share: placing cameras, surviving bad files, and using labels."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.cameras.parameters import CameraParameters
from rgbd_tracking.data.frames import Capture, Frame
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.detection.noise import DetectionNoise
from rgbd_tracking.geometry.floor import Floor, find_floor, sample_points
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.io.datasets.images import read_colour
from rgbd_tracking.io.datasets.labels import BoxLabel, LabelLifter
from rgbd_tracking.io.datasets.parameters import DatasetParameters
from rgbd_tracking.io.recording import Recording

_FLOOR_ATTEMPTS = 8


class Dataset(Recording):
    """Numbered frames in files. A subclass fills in the attributes below, and reads one frame."""

    kind: str

    def __init__(
        self, path: Path, parameters: DatasetParameters, cameras: Mapping[str, CameraParameters]
    ) -> None:
        super().__init__()
        self.path, self.parameters = path, parameters
        self.camera_names = ["camera"]
        self.stamps: list[float] = []
        self.boxes: dict[int, list[BoxLabel]] = {}
        """By index of frame; one that was not labelled is absent."""
        self._configured = {name: item.pose for name, item in cameras.items() if item.pose}
        self._lifter = LabelLifter()
        self.load()
        self._check()
        self._poses = {name: self._pose(name) for name in self.camera_names}

    @abstractmethod
    def load(self) -> None:
        """List the frames, and read the calibration and the labels."""

    @abstractmethod
    def read_frame(self, index: int, camera: str) -> Frame:
        """One camera's frame, with the identity for a pose."""

    def place(self, camera: str) -> np.ndarray:
        """The (4, 4) pose of a camera that the configuration does not place."""
        floor = self.find_floor(camera)[1]
        self.warnings.append(f"{camera} is taken to stand still, {floor.describe()}")
        return floor.pose

    def pose_at(self, index: int, camera: str) -> np.ndarray:
        """(4, 4) from a camera to the world."""
        return self._poses[camera]

    def __iter__(self) -> Iterator[Capture]:
        given = self.parameters
        noise = DetectionNoise(
            given.miss_rate, given.position_noise, given.false_alarms, given.seed
        )
        self._lifter, usable = LabelLifter(), False
        for index, stamp in enumerate(self.stamps):
            frames = tuple(self._frames(index))
            if not frames:
                continue
            usable, labels = True, self.boxes.get(index)
            people = self._lifter.lift(stamp, labels, frames)
            yield Capture(stamp, frames, noise.apply(people) if self._uses_labels else None)
        if not usable:
            raise InputError(f"{self.path}: no frame is usable: {self.warnings[-1]}")

    def describe(self) -> list[str]:
        duration = self.stamps[-1] - self.stamps[0]
        rate = (
            f" in {duration:.1f} s, {(len(self.stamps) - 1) / duration:.3g} Hz" if duration else ""
        )
        people = {label.person for labels in self.boxes.values() for label in labels}
        return [
            f"{self.path}: {self.kind}",
            f"{len(self.stamps)} frames{rate}",
            *(f"{name}: {self.camera_height(name):.2f} m high" for name in self.camera_names),
            f"{len(people)} people labelled in {len(self.boxes)} frames" if people else "no labels",
        ]

    def camera_height(self, camera: str) -> float:
        """Metres above the floor."""
        return float(self._poses[camera][2, 3])

    def capture_count(self) -> int:
        return len(self.stamps)

    def truth(self) -> list[Labels] | None:
        return self._lifter.truth() or None

    def is_configured(self, camera: str) -> bool:
        """Whether the configuration gives this camera's pose."""
        return camera in self._configured

    def assumed_stamps(self, numbers: list[int]) -> list[float]:
        """Stamps for frames that have only numbers."""
        rate = self.parameters.rate
        if len(numbers) > 1:
            self.warnings.append(
                f"the frames have no stamps: {rate:g} Hz is assumed (dataset.rate)"
            )
        return [round(number / rate, 6) for number in numbers]

    def optional_colour(self, path: Path | None) -> np.ndarray | None:
        """A colour image; None, and counted, if it is missing or damaged."""
        try:
            if path is None:
                raise InputError("a depth image has no colour image")
            return read_colour(path)
        except InputError as error:
            self._count("frames_without_colour", f"{error}; such frames are used without colour")
            return None

    def find_floor(
        self, camera: str, up: tuple[float, float, float] | None = None
    ) -> tuple[int, Floor]:
        """The index of the first frame that shows the floor, of a few that are tried, and it."""
        errors = []
        for index in np.unique(np.linspace(0, len(self.stamps) - 1, _FLOOR_ATTEMPTS).astype(int)):
            try:
                return int(index), find_floor(sample_points(self.read_frame(index, camera)), up)
            except InputError as error:
                errors.append(error)
        if type(errors[0]) is InputError:
            raise errors[0]
        raise InputError(f"{self.path}: no floor found: {errors[0]} as cameras.{camera}.pose")

    @property
    def _uses_labels(self) -> bool:
        return self.parameters.detections == "labels"

    def _check(self) -> None:
        if not self.stamps:
            raise InputError(f"{self.path}: looks like {self.kind}, but has no frames")
        if self._uses_labels and not self.boxes:
            raise InputError(f"{self.path}: dataset.detections is labels, but its frames have none")
        for name in sorted(self._configured.keys() - set(self.camera_names)):
            self.warnings.append(
                f"cameras.{name}.pose is not used: "
                f"the cameras here are named {', '.join(self.camera_names)}"
            )

    def _pose(self, camera: str) -> np.ndarray:
        if self.is_configured(camera):
            return pose_matrix(self._configured[camera])
        return self.place(camera)

    def _frames(self, index: int) -> Iterator[Frame]:
        for camera in self.camera_names:
            try:
                pose = self.pose_at(index, camera)
                yield replace(self.read_frame(index, camera), pose=pose)
            except InputError as error:
                self._count("frames_unusable", f"{error}; such frames are left out")

    def _count(self, cause: str, warning: str) -> None:
        if not self.counters[cause]:
            self.warnings.append(warning)
        self.counters[cause] += 1
