"""Adds up the time that each stage takes."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

Item = TypeVar("Item")


@dataclass
class _Total:
    first: float
    rest: float = 0.0
    repeats: int = 0


class Stopwatch:
    """A stage's first call is kept apart, as it also compiles or loads the stage's code."""

    def __init__(self) -> None:
        self._totals: dict[str, _Total] = {}

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        """Count the time in a `with` block as one call of `stage`."""
        start = time.perf_counter()
        yield
        seconds = time.perf_counter() - start
        if total := self._totals.get(stage):
            total.rest += seconds
            total.repeats += 1
        else:
            self._totals[stage] = _Total(seconds)

    def timed(self, stage: str, items: Iterable[Item]) -> Iterator[Item]:
        """Pass on `items`, counting the wait for each as one call of `stage`."""
        iterator = iter(items)
        while True:
            try:
                with self.timing(stage):
                    item = next(iterator)
            except StopIteration:
                return
            yield item

    def stages(self) -> dict[str, dict[str, float]]:
        """For each stage, its total `seconds`, and its mean `ms_per_frame` after the first."""
        return {
            stage: {
                "seconds": round(total.first + total.rest, 4),
                "ms_per_frame": round(
                    1e3 * (total.rest / total.repeats if total.repeats else total.first), 3
                ),
            }
            for stage, total in self._totals.items()
        }
