"""What all dataset folders share: placing cameras, surviving bad files, and using labels."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.dataset_parameters import USUAL_RATE, DatasetParameters
from rgbd_tracking.data.frames import Capture, Frame
from rgbd_tracking.data.pose_hints import PoseHints
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.extrinsics.depth_unit import find_floor_and_unit
from rgbd_tracking.extrinsics.floor.finder import FloorEstimate
from rgbd_tracking.extrinsics.floor.prior import MountPrior
from rgbd_tracking.extrinsics.thumbnails import FINE, Thumbnail, Thumbnailer, camera_moved
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import pose_matrix
from rgbd_tracking.io.datasets.images import read_colour
from rgbd_tracking.io.datasets.labels import BoxLabel, LabelLifter
from rgbd_tracking.io.detection_noise import DetectionNoise
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.pipeline import create_extrinsics, single_frame_detector
from rgbd_tracking.sensors.depth_monitor import DepthMonitor

_FLOOR_SAMPLES = 12


class Dataset(Recording):
    """Numbered frames in files. A subclass fills in the attributes below, and reads one frame."""

    kind: str
    unit = 0.0
    """Metres that one unit of its depth is taken for. 0: as `read_frame`'s array type says."""

    def __init__(
        self, path: Path, parameters: DatasetParameters, cameras: Mapping[str, CameraParameters]
    ) -> None:
        super().__init__()
        self.path, self.parameters = path, parameters
        self.camera_names = ["camera"]
        self.stamps: list[float] = []
        self.boxes: dict[int, list[BoxLabel]] = {}
        """By index of frame; one that was not labelled is absent."""
        self._cameras = cameras
        self._configured = {name: item.pose for name, item in cameras.items() if item.pose}
        self._lifter = LabelLifter()
        self.load()
        self._check()
        self._poses = {name: self._pose(name) for name in self.camera_names}
        self._depth_monitor = DepthMonitor(cameras, Diagnostics())
        self._first_pass = self._extrinsics = create_extrinsics(
            cameras, Diagnostics(), keeps_z=False
        )
        self._first_pass.look_ahead(
            (stamp, partial(self._capture, index, counted=False))
            for index, stamp in enumerate(self.stamps)
        )
        self._start()

    @abstractmethod
    def load(self) -> None:
        """List the frames, and read the calibration and the labels."""

    @abstractmethod
    def read_frame(self, index: int, camera: str) -> Frame:
        """One camera's frame, with the identity for a pose."""

    def place(self, camera: str) -> np.ndarray | None:
        """The (4, 4) pose that the dataset gives a camera; None if it has to be found."""
        return None

    def pose_at(self, index: int, camera: str) -> np.ndarray:
        """(4, 4) from a camera to the world, as stated."""
        pose = self._poses[camera]
        return np.eye(4) if pose is None else pose

    def cameras(self) -> dict[str, dict[str, Any]]:
        return self._extrinsics.cameras()

    def __iter__(self) -> Iterator[Capture]:
        given = self.parameters
        noise = DetectionNoise(
            given.miss_rate, given.position_noise, given.false_alarms, given.seed
        )
        self._lifter, usable = LabelLifter(), False
        self._start()
        for index in range(len(self.stamps)):
            if capture := self._capture(index):
                usable, labels = True, self.boxes.get(index)
                people = self._lifter.lift(capture.stamp, labels, capture.frames)
                yield replace(
                    capture, detections=noise.apply(people) if self._uses_labels else None
                )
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
        return float(self.cameras().get(camera, {}).get("height", math.nan))

    def capture_count(self) -> int:
        return len(self.stamps)

    def truth(self) -> list[Labels] | None:
        return self._lifter.truth() or None

    def is_configured(self, camera: str) -> bool:
        """Whether the configuration gives this camera's pose."""
        return camera in self._configured

    def assumed_stamps(self, numbers: list[int]) -> list[float]:
        """Stamps for frames that have only numbers."""
        rate = self.parameters.rate or USUAL_RATE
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
        self, camera: str, prior: MountPrior, pose_at: Callable[[int], np.ndarray] | None = None
    ) -> FloorEstimate | None:
        """The floor in a few frames. If the camera moves, `pose_at` gives each index's (4, 4)."""
        thumbnailer, images = Thumbnailer(), list[Thumbnail]()
        for index in np.unique(np.linspace(0, len(self.stamps) - 1, _FLOOR_SAMPLES).astype(int)):
            with suppress(InputError):
                frame = self.read_frame(index, camera)
                frame = replace(frame, pose=pose_at(index)) if pose_at else frame
                images += filter(None, [thumbnailer.of(frame, FINE)])
        # The finder uses a moving camera's last view, and not every view shows the floor.
        ends = range(0, len(images), 3) if camera_moved(images) else [0] * bool(images)
        found: list[FloorEstimate] = []
        for end in ends:
            ordered = [*images[:end], *images[end + 1 :], images[end]]
            found += filter(None, [find_floor_and_unit(ordered, prior, single_frame_detector())])
            if found and found[-1].fit.floor_area > 1 and found[-1].margin > 2:
                return found[-1]
        return max(found, key=lambda each: each.odds, default=None)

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

    def _pose(self, camera: str) -> np.ndarray | None:
        if self.is_configured(camera):
            return pose_matrix(self._configured[camera])
        return self.place(camera)

    def _start(self) -> None:
        """Begin a pass, and place its first capture so that the cameras can be described."""
        self._diagnostics = Diagnostics()
        self._extrinsics = create_extrinsics(self._cameras, self._diagnostics, keeps_z=False)
        self._extrinsics.learn_from(self._first_pass)
        self._depth_monitor = DepthMonitor(self._cameras, Diagnostics())
        captures = (self._capture(index, counted=False) for index in range(len(self.stamps)))
        any(capture and capture.frames for capture in captures)
        self._depth_monitor = DepthMonitor(self._cameras, self._diagnostics)

    def _capture(self, index: int, *, counted: bool = True) -> Capture | None:
        said = self.counters.copy(), self.warnings.copy()
        capture = Capture(self.stamps[index], tuple(self._frames(index)))
        if not counted:
            self.counters, self.warnings = said
        hints = {
            name: PoseHints(self._pose_source(name), unit=self.unit) for name in self.camera_names
        }
        capture = self._depth_monitor.check(capture, capture.stamp)
        placed = self._extrinsics.place(capture, hints, capture.stamp)
        if self._extrinsics is not self._first_pass:
            texts = [
                *self._diagnostics.notices,
                *(text for _, text in self._diagnostics.history.values()),
            ]
            self.warnings += [text for text in texts if text not in self.warnings]
        return placed

    def _pose_source(self, camera: str) -> str:
        if self._poses[camera] is None:
            return ""
        return "the configuration" if self.is_configured(camera) else "the dataset"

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
