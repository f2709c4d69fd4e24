"""Shares the work of many cameras between two cores. Kernels run without the GIL."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST = 4
"""With fewer, one core keeps up, and a second thread only adds to the cost."""


def halved(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`work` on each item, in order; the second half in another thread."""
    if len(items) < _LEAST or len(os.sched_getaffinity(0)) < 2:
        return [work(item) for item in items]
    middle = len(items) // 2
    later = _helper(os.getpid()).submit(lambda: [work(item) for item in items[middle:]])
    return [work(item) for item in items[:middle]] + later.result()


@cache
def _helper(process: int) -> ThreadPoolExecutor:
    """A forked process has lost its parent's thread."""
    return ThreadPoolExecutor(1, "cameras")
