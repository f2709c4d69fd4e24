"""Lets a failed run leave earlier results whole."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rgbd_tracking.base.errors import InputError

_PREFIX = ".partial-"


def unfinished(out: Path) -> list[Path]:
    """The scratch folders in `out`: of runs that were killed, or that are still going."""
    return sorted(out.glob(f"{_PREFIX}*"))


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A scratch folder, whose files move into `out` only if the `with` block succeeds."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=out))
    except OSError as error:
        reason = "it is a file" if out.is_file() else error.strerror
        raise InputError(f"{out}: cannot write results there: {reason}") from error
    try:
        yield folder
        moves = [(path, out / path.name) for path in sorted(folder.iterdir())]
        for source, target in moves:
            if target.exists() and target.is_dir() != source.is_dir():
                raise InputError(
                    f"{target}: is in the way of a result; move it, or write elsewhere"
                )
        for source, target in moves:
            source.replace(target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
