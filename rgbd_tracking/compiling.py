"""Spreads a first run's compiling over several processes."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from subprocess import DEVNULL

from rgbd_tracking.base.compiled import on_compiling


def _tracker() -> None:
    from rgbd_tracking.pipeline import create_tracker

    create_tracker().warm_up()


def _looks() -> None:
    """The tracker's last kernels, on a core that the others leave idle."""
    from rgbd_tracking.tracking.appearance.population import Population

    os.nice(19)
    Population.warm_up()


_PARTS = {"tracker": _tracker, "looks": _looks}


@contextmanager
def helped(tell: Callable[[str], None]) -> Iterator[None]:
    """If a kernel has to be compiled, other processes start on those that are needed later.

    `tell` is given each kernel's name as this process begins on it.
    """
    helpers: list[subprocess.Popen[bytes]] = []
    parts = list(_PARTS) * (len(os.sched_getaffinity(0)) > 1)

    def begin(name: str) -> None:
        tell(name)
        while parts:
            command = [sys.executable, "-m", __name__, parts.pop()]
            with suppress(OSError):
                helpers.append(subprocess.Popen(command, stdout=DEVNULL, stderr=DEVNULL))

    try:
        with on_compiling(begin):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    _PARTS[sys.argv[1]]()
