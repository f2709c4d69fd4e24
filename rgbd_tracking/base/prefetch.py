"""Reads ahead in another thread."""

from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def prefetched(source: Iterable[Item], ahead: int = 3) -> Generator[Item, None, None]:
    """The same items, none of which may be None, in order, and the same exceptions."""
    items = iter(source)
    pool = ThreadPoolExecutor(1, "prefetch")
    try:
        coming = deque(pool.submit(next, items, None) for _ in range(ahead))
        while (item := coming.popleft().result()) is not None:
            coming.append(pool.submit(next, items, None))
            yield item
    finally:
        pool.shutdown(cancel_futures=True)
        if isinstance(items, Generator):
            items.close()
