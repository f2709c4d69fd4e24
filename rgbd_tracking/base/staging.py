"""Writes results to a staging folder first, so that a failed run leaves earlier ones whole."""

import errno
import re
import secrets
import shutil
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.locks import AlreadyLockedError, locked

NO_SPACE = errno.ENOSPC, errno.EDQUOT, errno.EFBIG
_NAME = re.compile(r"\.partial-[a-z0-9_]{8}")


@contextmanager
def staged(out: Path, target: Callable[[str], Path] | None = None) -> Iterator[Path]:
    """A staging folder, whose files move into `out` only if the `with` block succeeds.

    `target` gives the final path for a file's name. A full disk becomes an InputError.
    """
    folder = out / f".partial-{secrets.token_hex(4)}"
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise write_error(out, error) from error
    remove_abandoned(out)
    with locked(_lock_of(folder)):
        try:
            folder.mkdir()
        except OSError as error:
            raise write_error(out, error) from error
        try:
            yield folder
            _move(folder, target or out.joinpath)
        except (OSError, InputError, sqlite3.OperationalError) as error:
            cause = error.__cause__ if isinstance(error, InputError) else error
            if _is_storage_error(error) or getattr(cause, "errno", 0) in NO_SPACE:
                raise write_error(out, cause) from error
            raise
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def remove_abandoned(out: Path) -> None:
    """Remove the staging folders of runs that were killed."""
    for folder in out.glob(".partial-*"):
        if _NAME.fullmatch(folder.name) and folder.is_dir():
            with suppress(AlreadyLockedError), locked(_lock_of(folder)) as is_abandoned:
                if is_abandoned:
                    shutil.rmtree(folder, ignore_errors=True)


def write_error(out: Path, cause: object) -> InputError:
    """`cause` is an exception or a text."""
    reason = "it is a file" if out.is_file() else getattr(cause, "strerror", None) or cause
    return InputError(f"{out}: cannot write results there: {reason}")


def _lock_of(folder: Path) -> Path:
    """Beside the folder, so that it is held before the folder exists."""
    return folder.with_name(folder.name.replace(".partial", ".lock"))


def _is_storage_error(error: Exception) -> bool:
    return isinstance(error, sqlite3.OperationalError) and "disk" in str(error)


def _move(folder: Path, target_of: Callable[[str], Path]) -> None:
    moves = [(path, target_of(path.name)) for path in sorted(folder.iterdir())]
    for source, target in moves:
        if target.exists() and target.is_dir() != source.is_dir():
            raise InputError(f"{target}: is in the way of a result; move it, or write elsewhere")
    for source, target in moves:
        source.replace(target)
