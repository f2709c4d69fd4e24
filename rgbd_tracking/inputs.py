"""Recognises what kind of recording a path is."""

from pathlib import Path

from rgbd_tracking.config import Config
from rgbd_tracking.errors import InputError
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.tables.reading import TableRecording


def open_recording(path: str | Path, config: Config | None = None) -> Recording:
    """A bag, a dataset folder or a table, recognised by itself."""
    from rgbd_tracking.io.bags.recording import BagRecording, is_bag

    path, config = Path(path), config or Config()
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if is_bag(path):
        return BagRecording(path, config.input, config.cameras, config.external)
    return TableRecording(path)
