"""Which ids have been in view at the same time, and so belong to different people."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np


class Companions:
    """A symmetric relation between ids."""

    def __init__(self) -> None:
        self._others: defaultdict[int, set[int]] = defaultdict(set)

    def add(self, person: int, others: Iterable[int]) -> None:
        """Note that `person` was seen with each of the `others`."""
        for other in set(others) - {person}:
            self._others[person].add(other)
            self._others[other].add(person)

    def remove(self, person: int) -> set[int]:
        """Forget an id, and return its companions."""
        others = self._others.pop(person, set())
        for other in others:
            self._others[other].discard(person)
            if not self._others[other]:
                del self._others[other]
        return others

    def rename(self, old: int, new: int) -> None:
        """The id `new` takes over the companions of `old`."""
        self.add(new, self.remove(old))

    def among(self, person: int, ids: np.ndarray) -> np.ndarray:
        """(M,): which of the `ids` have been seen with `person`."""
        others = self._others.get(person, ())
        return np.array([other in others for other in ids.tolist()], bool)
