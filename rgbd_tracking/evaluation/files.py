"""Opens truth and tracks, in any format, so that they share their stamps and their axes."""

from collections.abc import Iterable
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.io.sequences.labels import track_frames, truth_frames
from rgbd_tracking.io.sequences.mot import LABELS_FILE
from rgbd_tracking.io.sequences.objects import UNLABELLED_REGION
from rgbd_tracking.io.sequences.saved import saved_beside
from rgbd_tracking.io.sequences.source import SequenceFile, SequenceInfo, is_sequence
from rgbd_tracking.io.tables.reading import LabelsTable

Source = str | Path | Iterable[Any]
"""A path, or frames."""


def open_pair(truth: Source, tracks: Source, rate: float) -> tuple[Iterable[Any], Iterable[Any]]:
    """The frames of each, in order of time. `rate` is for numbered frames, and 0 if unknown."""
    labels, found = _opened(truth), _opened(tracks)
    files = [each for each in (labels, found) if isinstance(each, SequenceFile)]
    if not files:
        return _frames(labels), _frames(found)
    shared = _shared_info(files, [each for each in (labels, found) if isinstance(each, Path)], rate)
    if isinstance(labels, SequenceFile):
        _warn_of_regions(labels)
        labels = truth_frames(labels, _info_of(labels, shared))
    labels = _frames(labels)
    if isinstance(found, SequenceFile):
        until = max((frame.stamp for frame in labels), default=0.0)
        found = track_frames(found, _info_of(found, shared), until)
    return labels, _frames(found)


def _opened(source: Source) -> Any:
    """A `SequenceFile`, the path of a table, or sorted frames."""
    if not isinstance(source, str | Path):
        return sorted(source, key=attrgetter("stamp"))
    path = Path(source)
    if not (path.is_file() or path.is_dir()) or not is_sequence(path):
        return path
    if path.is_dir() and not (path / LABELS_FILE).is_file():
        raise InputError(f"{path}: has no {LABELS_FILE}")
    file = SequenceFile(path / LABELS_FILE if path.is_dir() else path)
    for text in file.warnings:
        warn(text)
    return file


def _frames(source: Any) -> Iterable[Any]:
    return LabelsTable(source) if isinstance(source, Path) else source


def _shared_info(files: list[SequenceFile], tables: list[Path], rate: float) -> SequenceInfo:
    """A table that `track` made from such a file decides, as its stamps and axes are fixed."""
    if tables and (saved := saved_beside(tables[0])):
        return replace(saved.info, rate=rate or saved.info.rate)
    if len(files) == 1:  # Between two files, frames pair by their numbers at any rate.
        for text in files[0].rate_warnings(rate):
            warn(text)
    return files[0].info(rate)


def _info_of(file: SequenceFile, shared: SequenceInfo) -> SequenceInfo:
    return shared if shared.format == file.format else file.info(shared.rate)


def _warn_of_regions(file: SequenceFile) -> None:
    if file.projection is None and (file.objects["role"] == UNLABELLED_REGION).any():
        warn(
            f"{file.path}: its DontCare regions are in the image, and calib/{file.path.stem}.txt "
            "is not beside its folder, so tracks in them count as false"
        )
