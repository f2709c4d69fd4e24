"""The CLEAR MOT counts (Bernardin and Stiefelhagen 2008), by TrackEval's conventions."""

from collections import Counter

import numpy as np

from rgbd_tracking.evaluation.matching import Comparison, best_matches

# Outweighs any difference in distance, so that a match which still holds is kept.
_CONTINUITY = 1000.0


class ClearCounter:
    """Matches each frame in turn, and counts the matches and what interrupts them."""

    def __init__(self) -> None:
        self.matches = self.switches = self.fragmentations = 0
        self.similarity = 0.0
        """Summed over the matches."""
        self.matched_frames: Counter[int] = Counter()
        """By person."""
        self._last_track: dict[int, int] = {}
        self._current_track: dict[int, int] = {}

    def add(self, frame: Comparison) -> None:
        """Take the next frame. One with no people or no tracks interrupts nothing."""
        if not frame.similarity.size:
            return
        held = np.array([self._current_track.get(person, -1) for person in frame.people])
        continued = held[:, None] == np.array(frame.tracks)
        rows, columns = best_matches(frame.similarity, _CONTINUITY * continued)
        matched = {
            frame.people[row]: frame.tracks[column]
            for row, column in zip(rows.tolist(), columns.tolist(), strict=True)
        }
        for person, track in matched.items():
            if person in self._last_track:
                self.switches += self._last_track[person] != track
                self.fragmentations += person not in self._current_track
            self.matched_frames[person] += 1
        self.matches += len(matched)
        self.similarity += float(frame.similarity[rows, columns].sum())
        self._last_track.update(matched)
        self._current_track = matched
