"""Lets a failed run leave earlier results whole."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rgbd_tracking.base.errors import InputError


@contextmanager
def staged(out: Path) -> Iterator[Path]:
    """A scratch folder, whose files move into `out` only if the `with` block succeeds."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=out))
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
