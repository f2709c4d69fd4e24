"""Locks between processes. The operating system releases them when their owner dies."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout


class AlreadyLockedError(Exception):
    """A living process holds the lock."""


@contextmanager
def locked(path: Path) -> Iterator[bool]:
    """Hold the lock file `path`, and remove it afterwards.

    Yields False where there can be no lock, as on a full disk or some network file systems.
    """
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout as error:
        raise AlreadyLockedError(path) from error
    except (OSError, NotImplementedError):
        pass
    try:
        yield lock.is_locked
    finally:
        if lock.is_locked:
            with suppress(OSError):
                path.unlink()
            lock.release()
