"""Greß and Posch's track graph: an edge joins each two successive rows of one id."""

from rgbd_tracking.evaluation.matching import Comparison, best_matches


class TrackGraph:
    """A row of the tracks is the same node as the row of truth that it matches in its frame."""

    def __init__(self) -> None:
        self.true_edges = self.found_edges = self.shared_edges = 0
        self._frame = 0
        self._people: dict[int, int] = {}
        """The frame of each person's last row."""
        self._tracks: dict[int, tuple[int, int] | None] = {}
        """The person and frame of each track's last row, if that matched."""

    def add(self, frame: Comparison) -> None:
        """Take the next frame."""
        self._frame += 1
        rows, columns = best_matches(frame.similarity)
        matched = {column: frame.people[row] for row, column in zip(rows, columns, strict=True)}
        for column, track in enumerate(frame.tracks):
            person = matched.get(column, -1)
            if track in self._tracks:
                self.found_edges += 1
                self.shared_edges += self._tracks[track] == (person, self._people.get(person))
            self._tracks[track] = None if person < 0 else (person, self._frame)
        self.true_edges += sum(person in self._people for person in frame.people)
        self._people.update(dict.fromkeys(frame.people, self._frame))
