"""Puts an exported file in place, and never replaces one that we did not write.

Other programs' formats have no room for a mark. So a hidden file in the same folder lists the
digest of each export, and a file is ours if it is listed.
"""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.staging import staged
from rgbd_tracking.io.output_folder import OutputFile

_DIGESTS = ".rgbd_tracking.exports"


def export_file(name: str) -> OutputFile:
    return OutputFile(name, lambda path: _digest(path) in _listed(path.parent))


def check_free(target: Path) -> None:
    if os.path.lexists(target) and not export_file(target.name).is_ours(target):
        raise InputError(
            f"{target}: exists, and is not as export wrote it; move it, or give another --out"
        )


@contextmanager
def exporting(target: Path) -> Iterator[Path]:
    """A path to write, which becomes `target` if the `with` block succeeds."""
    with staged(target.parent) as folder:
        yield (path := folder / target.name)
        check_free(target)
        if (digest := _digest(path)) not in _listed(target.parent):
            with (target.parent / _DIGESTS).open("ab") as file:
                file.write(digest + b"\n")


def _listed(folder: Path) -> list[bytes]:
    return (folder / _DIGESTS).read_bytes().split() if (folder / _DIGESTS).is_file() else []


def _digest(path: Path) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            digest.update(block)
    return digest.hexdigest().encode()
