"""Recognises what kind of recording a path is. Each reader is imported only if it is needed."""

from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.config.config import Config
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.sequences.mot import is_mot_folder
from rgbd_tracking.io.sequences.recording import SequenceRecording
from rgbd_tracking.io.sequences.source import is_sequence
from rgbd_tracking.io.tables.reading import TableRecording

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")
_MARKER_SUFFIXES = (".c3d", ".trc")


def open_recording(path: str | Path, config: Config | None = None) -> Recording:
    """A bag, a dataset folder, point cloud files, motion capture or a file of detections."""
    config = config or Config()
    recording = _open(Path(path), config)
    if config.vision.topic and not _is_bag(recording):
        recording.warnings.append("vision.topic has no effect, as only a bag has topics")
    return recording


def _is_bag(recording: Recording) -> bool:
    from rgbd_tracking.io.bags.recording import BagRecording

    return isinstance(recording, BagRecording)


def _open(path: Path, config: Config) -> Recording:
    suffix = path.suffix.lower() if path.is_file() else ""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if suffix in _WORKBOOK_SUFFIXES:
        raise InputError(f"{path}: is a workbook; save its sheet as CSV")
    if suffix in (".svo", ".svo2"):
        raise InputError(
            f"{path}: is a ZED recording; play it through its driver, and record a bag"
        )
    if suffix in _TABLE_SUFFIXES:
        return _open_text(path, config)
    if suffix in _MARKER_SUFFIXES:
        return _open_markers(path, config)
    if is_mot_folder(path):
        return _open_text(path, config)
    recording = _open_bag(path, config) or _open_dataset(path, config)
    return recording or (_open_inside if path.is_dir() else _open_text)(path, config)


def _open_text(path: Path, config: Config) -> Recording:
    return SequenceRecording(path, config.dataset) if is_sequence(path) else TableRecording(path)


def _open_markers(path: Path, config: Config) -> Recording:
    from rgbd_tracking.io.tables.markers import C3dRecording, TrcRecording

    recording = C3dRecording(path) if path.suffix.lower() == ".c3d" else TrcRecording(path)
    if config.tracker.position_noise == Config().tracker.position_noise:
        recording.warnings.append(
            "the tracker is set for people; for markers add --config config/markers.yaml"
        )
    return recording


def _open_bag(path: Path, config: Config) -> Recording | None:
    from rgbd_tracking.io.bags.bag import is_bag
    from rgbd_tracking.io.bags.external import ExternalBagRecording
    from rgbd_tracking.io.bags.vision import VisionBagRecording

    if not is_bag(path):
        return None
    if config.vision.topic and not config.external.topic:
        return VisionBagRecording(path, config)
    return ExternalBagRecording(path, config)


def _open_dataset(path: Path, config: Config) -> Recording | None:
    from rgbd_tracking.io.datasets.clouds import CloudDataset
    from rgbd_tracking.io.datasets.epfl import EpflDataset
    from rgbd_tracking.io.datasets.mensa import MensaDataset
    from rgbd_tracking.io.datasets.open3d_folder import Open3dDataset
    from rgbd_tracking.io.datasets.tum import TumDataset

    # A reconstruction leaves its clouds in the folder that it was made from.
    kinds: list[Any] = [TumDataset, MensaDataset, EpflDataset, CloudDataset]
    if not _recordings_in(path):
        place = kinds.index(EpflDataset) if Open3dDataset.is_complete(path) else len(kinds)
        kinds.insert(place, Open3dDataset)
    for dataset in kinds:
        if dataset.recognises(path):
            return dataset(path, config.dataset, config.cameras)
    return None


def _recordings_in(folder: Path) -> list[Path]:
    return [path for path in (folder / "bag", folder / "detections.csv") if path.exists()]


def _open_inside(folder: Path, config: Config) -> Recording:
    """A folder such as `simulate` writes stands for the recording in it."""
    found = _recordings_in(folder)
    if len(found) == 1:
        return _open(found[0], config)
    if found:
        raise InputError(f"{folder}: holds two recordings; give {found[0]} or {found[1]}")
    sequences = sorted([*filter(is_mot_folder, folder.iterdir()), *folder.glob("label_02/*.txt")])
    if sequences:
        raise InputError(f"{folder}: holds a benchmark; give one sequence, such as {sequences[0]}")
    raise InputError(
        f"{folder}: is not a recording. A folder must hold a bag, depth.txt (TUM layout), "
        "depth/*.png (Open3D), depth000000.png (EPFL), depth/seq0_0000_0.pgm (Freiburg mensa), "
        "det/det.txt (MOTChallenge), or PCD or PLY files"
    )
