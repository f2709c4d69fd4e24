"""A MOTChallenge or KITTI file as detections to track."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import counted
from rgbd_tracking.config.dataset_parameters import DatasetParameters
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.detection_noise import DetectionNoise
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.sequences import mot
from rgbd_tracking.io.sequences.labels import truth_frames
from rgbd_tracking.io.sequences.layout import KITTI
from rgbd_tracking.io.sequences.objects import PEDESTRIAN, UNLABELLED_REGION, frame_rows
from rgbd_tracking.io.sequences.saved import SavedSequence
from rgbd_tracking.io.sequences.scores import probabilities
from rgbd_tracking.io.sequences.source import SequenceFile


class SequenceRecording(Recording):
    """The pedestrians of a file, or of a MOTChallenge folder. Any ids are disregarded."""

    def __init__(self, path: Path, parameters: DatasetParameters) -> None:
        super().__init__()
        self._parameters = parameters
        self._labels = _labels_of(path)
        self._file = file = SequenceFile(self._source(path))
        self._info = file.info(parameters.rate)
        self.warnings += file.warnings + file.rate_warnings(parameters.rate)
        if file.format == KITTI and self._info.poses is None:
            self.warnings.append(
                f"{file.path}: no oxts/{file.path.stem}.txt and calib/{file.path.stem}.txt are "
                "beside its folder, so the camera is taken to stand still"
            )
        self._people = self._pedestrians()
        self._rows = frame_rows(self._people, file.frames)
        self._positions = np.concatenate(
            [
                self._info.to_world(frame, self._people["position"][rows])
                for frame, rows in zip(file.frames, self._rows, strict=True)
                if rows.stop > rows.start
            ]
        )
        self._people["score"] = self._probabilities()

    def __iter__(self) -> Iterator[Capture]:
        given = self._parameters
        noise = DetectionNoise(
            given.miss_rate, given.position_noise, given.false_alarms, given.seed
        )
        is_spoilt = given.miss_rate or given.position_noise or given.false_alarms
        heights = np.nan_to_num(self._people["size"][:, 0], nan=DEFAULT_HEIGHT)
        for frame, rows in zip(self._file.frames, self._rows, strict=True):
            stamp, scores = self._info.stamp(frame), self._people["score"][rows]
            found = Detections.of(stamp, self._positions[rows], scores, heights=heights[rows])
            yield Capture(stamp, detections=noise.apply(found) if is_spoilt else found)

    def describe(self) -> list[str]:
        file, frames, rate = self._file, self._file.frames, self._info.rate
        lines = [
            f"{file.path}: a {file.format} file with {len(self._people)} rows of pedestrians",
            f"{counted(len(frames), 'frame')}, {frames[0]} to {frames[-1]}, at {rate:g} Hz",
        ]
        lines += ["the camera's poses come from oxts and calib"] * (self._info.poses is not None)
        return lines + [f"labels: {self._labels}"] * (self._labels is not None)

    def capture_count(self) -> int:
        return len(self._file.frames)

    def truth(self) -> list[Labels] | None:
        if self._labels is None:
            return None
        try:
            file = self._file if self._labels == self._file.path else SequenceFile(self._labels)
            labels = truth_frames(file, self._info)
        except InputError as error:
            self.warnings.append(f"the labels are not used: {error}")
            return None
        self.warnings += [each for each in file.warnings if each not in self.warnings]
        return labels

    def saved(self) -> SavedSequence:
        """What `export` and `evaluate` need to know of this input."""
        return SavedSequence(self._info, self._people)

    def _source(self, path: Path) -> Path:
        """The file whose rows are the detections."""
        if self._parameters.detections == "labels" and self._labels:
            return self._labels
        if not path.is_dir():
            return path
        if (path / mot.DETECTIONS_FILE).is_file():
            return path / mot.DETECTIONS_FILE
        self.warnings.append(f"{path}: has no {mot.DETECTIONS_FILE}, so its labels are tracked")
        return path / mot.LABELS_FILE

    def _pedestrians(self) -> np.ndarray:
        objects = self._file.objects
        people = objects[objects["role"] == PEDESTRIAN]
        if not len(people):
            raise InputError(f"{self._file.path}: no row has the class Pedestrian")
        if others := int((objects["role"] != UNLABELLED_REGION).sum()) - len(people):
            self.counters["rows_of_other_classes"] = others
        return people

    def _probabilities(self) -> np.ndarray:
        people, step = self._people, self._file.frames.step
        frames, period = people["frame"] // step, step / self._info.rate
        scores, reading = probabilities(people["score"], frames, self._positions, period)
        if reading:
            self.warnings.append(f"{self._file.path}: {reading}")
        return scores


def _labels_of(path: Path) -> Path | None:
    """The gt/gt.txt of a MOTChallenge folder, or of the folder whose det/ has this file."""
    if not (path.is_dir() or path.absolute().parent.name == "det"):
        return None
    labels = (path if path.is_dir() else mot.sequence_folder(path)) / mot.LABELS_FILE
    return labels if labels.is_file() else None
