"""Reads text files as people save them."""

from pathlib import Path

from rgbd_tracking.errors import InputError


def read_text(path: Path, max_bytes: int) -> str:
    """The whole of a small text file."""
    try:
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path}: larger than the limit of {max_bytes} bytes")
        return path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from error
