"""Shares the work of many cameras between two cores. Kernels run without the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MIN_ITEMS = 4
"""With fewer, one core keeps up, and a second thread only adds to the cost."""


def usable_cores() -> int:
    """How many cores this process may run on. Only Linux reports a process's own share."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def halved(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` on each item, in order; the second half in another thread."""
    if len(items) < _MIN_ITEMS or usable_cores() < 2:
        return [work(item) for item in items]
    middle = len(items) // 2
    later = _worker(os.getpid()).submit(lambda: [work(item) for item in items[middle:]])
    return [work(item) for item in items[:middle]] + later.result()


@cache
def _worker(process: int) -> ThreadPoolExecutor:
    """One for each process id, because a forked process does not inherit threads."""
    return ThreadPoolExecutor(1, "cameras")
