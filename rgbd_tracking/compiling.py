"""Spreads a first run's compiling over several processes."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from subprocess import DEVNULL

import numpy as np
from numba.core import event

from rgbd_tracking.base.parallel import usable_cores
from rgbd_tracking.data.tracks import Tracks


def _tracker() -> None:
    from rgbd_tracking.pipeline import create_tracker

    create_tracker().warm_up()


def _reidentification() -> None:
    """The last kernels that are needed, on a core that the others leave idle."""
    from rgbd_tracking.tracking.appearance.reid_model import ReidModel

    if hasattr(os, "nice"):
        os.nice(19)
    ReidModel.warm_up()
    warm_up_predictions()


def warm_up_predictions() -> None:
    """Compile or load the kernels that make predictions and write their table."""
    from rgbd_tracking.io.tables.results import prediction_lines
    from rgbd_tracking.social.predictions.predictor import Predictor

    integers, vectors, sizes = np.ones(1, np.int64), np.zeros((1, 3)), np.ones(1)
    someone = Tracks(0.0, integers, vectors, vectors, integers, sizes, sizes)
    prediction_lines(Predictor().predict(someone))


_PARTS = {"tracker": _tracker, "appearance": _reidentification}


class _CacheMisses(event.Listener):
    """Reports the name of each cached kernel that Numba has to compile."""

    def __init__(self, report: Callable[[str], None]) -> None:
        self._report = report

    def on_start(self, compilation: event.Event) -> None:
        dispatcher = compilation.data["dispatcher"]
        if dispatcher.stats.cache_path is not None:
            self._report(dispatcher.py_func.__name__)

    def on_end(self, compilation: event.Event) -> None:
        """Numba requires this method."""


@contextmanager
def helped(tell: Callable[[str], None]) -> Iterator[None]:
    """If a kernel has to be compiled, other processes start on those that are needed later.

    `tell` is given each kernel's name as this process begins on it.
    """
    helpers: list[subprocess.Popen[bytes]] = []
    parts = list(_PARTS) * (usable_cores() > 1)

    def begin(name: str) -> None:
        tell(name)
        while parts:
            command = [sys.executable, "-m", __name__, parts.pop()]
            with suppress(OSError):
                helpers.append(subprocess.Popen(command, stdout=DEVNULL, stderr=DEVNULL))

    try:
        with event.install_listener("numba:compile", _CacheMisses(begin)):
            yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()


if __name__ == "__main__":
    _PARTS[sys.argv[1]]()
