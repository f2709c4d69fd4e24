"""IDF1 (Ristani et al. 2016) and HOTA (Luiten et al. 2021), which score whole tracks.

Only pairs that come near each other are kept, so cost does not grow with people times tracks.
"""

from array import array
from collections import Counter

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_matrix, hstack, identity
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from rgbd_tracking.evaluation.matching import EPSILON, Comparison

THRESHOLDS = np.arange(0.05, 0.99, 0.05)
"""HOTA is averaged over these least similarities."""


class IdentityCounter:
    """Records each frame in which a track is within twice the match radius of a person."""

    def __init__(self) -> None:
        self.person_frames: Counter[int] = Counter()
        self.track_frames: Counter[int] = Counter()
        self._pairs: dict[tuple[int, int], int] = {}
        self._shapes = array("i")
        """For each frame, its numbers of people, tracks and near pairs."""
        self._cell, self._pair, self._similarity = array("i"), array("i"), array("d")
        """For each near pair in each frame: its cell of the matrix, its number, its similarity."""

    def add(self, frame: Comparison) -> None:
        """Take the next frame."""
        self.person_frames.update(frame.people)
        self.track_frames.update(frame.tracks)
        cells = np.flatnonzero(frame.similarity).tolist()
        if not cells:
            return
        for cell in cells:
            row, column = divmod(cell, len(frame.tracks))
            pair = frame.people[row], frame.tracks[column]
            self._pair.append(self._pairs.setdefault(pair, len(self._pairs)))
        self._cell.extend(cells)
        self._similarity.extend(frame.similarity.take(cells).tolist())
        self._shapes.extend((*frame.similarity.shape, len(cells)))

    def identity_matches(self) -> int:
        """The most matches there can be if each person keeps one track throughout (IDTP)."""
        if not self._pairs:
            return 0
        near = np.asarray(self._pair)[np.asarray(self._similarity) >= 0.5]
        counts = np.bincount(near, minlength=len(self._pairs))
        # The solver must match every person, and takes zero for no edge: so each gains one
        # more than its count, and has a column of its own that stands for no track.
        gains = coo_matrix((counts + 1.0, tuple(np.array(list(self._pairs), np.int32).T)))
        gains = hstack([gains, identity(gains.shape[0])]).tocsr()
        rows, columns = min_weight_full_bipartite_matching(gains, maximize=True)
        return round(gains[rows, columns].sum()) - len(rows)

    def hota_counts(self) -> tuple[np.ndarray, np.ndarray]:
        """For each of `THRESHOLDS`: the true positives, and the sum of their association scores."""
        pair, similarity = np.asarray(self._pair), np.asarray(self._similarity)
        lengths = np.array([self.person_frames[p] + self.track_frames[t] for p, t in self._pairs])
        chosen = self._assigned(self._alignment(lengths))
        pair, similarity = pair[chosen], similarity[chosen]
        positives, association = np.zeros((2, len(THRESHOLDS)))
        for index, threshold in enumerate(THRESHOLDS):
            counts = np.bincount(pair[similarity >= threshold - EPSILON], minlength=len(lengths))
            positives[index] = counts.sum()
            association[index] = (counts * counts / (lengths - counts)).sum()
        return positives, association

    def _alignment(self, lengths: np.ndarray) -> np.ndarray:
        """HOTA's global alignment score of each pair: the Jaccard index of their frames."""
        pair, cell, similarity = map(np.asarray, (self._pair, self._cell, self._similarity))
        shared, start = np.zeros(len(lengths)), 0
        for _, width, count in np.reshape(self._shapes, (-1, 3)):
            span, start = slice(start, start + count), start + count
            (rows, columns), own = np.divmod(cell[span], width), similarity[span]
            rivals = np.bincount(rows, own)[rows] + np.bincount(columns, own)[columns]
            shared[pair[span]] += own / (rivals - own)
        return shared / (lengths - shared)

    def _assigned(self, alignment: np.ndarray) -> np.ndarray:
        """A mask of the recorded pairs that are in their frame's best assignment."""
        pair, cell, similarity = map(np.asarray, (self._pair, self._cell, self._similarity))
        chosen, start = np.zeros(len(pair), bool), 0
        for height, width, count in np.reshape(self._shapes, (-1, 3)):
            span, start = slice(start, start + count), start + count
            costs, taken = np.zeros((height, width)), np.zeros((height, width), bool)
            costs.put(cell[span], -alignment[pair[span]] * similarity[span])
            taken[linear_sum_assignment(costs)] = True
            chosen[span] = taken.take(cell[span])
        return chosen
