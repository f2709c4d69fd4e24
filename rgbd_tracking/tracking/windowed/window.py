"""The sliding window of frames and their detections (§2.1.1)."""

import bisect

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.visibility import OUT_OF_VIEW, visibility
from rgbd_tracking.tracking.appearance.signature import SIGNATURE_SIZE, signatures
from rgbd_tracking.tracking.appearance.template import ROW_SIZE, trait_rows
from rgbd_tracking.tracking.rows import splice
from rgbd_tracking.tracking.tracker import SAME_STAMP

FRAME = np.dtype(
    [(name, "f8") for name in ("stamp", "elapsed", "described_for")]
    + [("begin", "i8"), ("end", "i8")],
    align=True,
)
"""`elapsed` is since the frame before, or infinite if there was none. `described_for` is the time
that its descriptors stand for: since the last frame that had any, or 0 if it has none. `begin:end`
are its rows."""

DETECTION = np.dtype(
    [(name, "f8") for name in ("stamp", "x", "y", "z", "score", "evidence", "radius", "height")]
    + [("entry", "f8")]
    + [("serial", "i8"), ("source", "i8"), ("label", "i8")],
    align=True,
)
"""`evidence` is the log odds that it is real, `entry` the factor on the birth rate at its place,
`serial` its place in the order of arrival, `source` its index in the frame as it was given, and
`label` the id under which it was last published, or 0."""

_SCORE_RANGE = 0.01, 0.99
_UNLIKELY_ENTRY, _EDGE_ENTRY = 0.95, 6.0
_AROUND = 0.5 * np.array([(0, 0, 0), (1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])
_CONFIDENT, _COMPANY_RANGE = 1.0, (0.45, 5.0)
"""Log odds, and metres. Anything nearer may be a second detection of the same person."""


class Window:
    """Frames in order of time. Within each, detections are in order of x, as gating needs."""

    def __init__(self, neutral_score: float, company: float = 0.0) -> None:
        self.frames = np.zeros(0, FRAME)
        self.detections = np.zeros(0, DETECTION)
        self.signatures = np.zeros((0, 0), np.float32)
        """A row for each detection. No columns until some frame has descriptors."""
        self.traits = np.zeros((0, 0), np.float32)
        """Likewise: the rows of which templates are made."""
        self.stamps: list[float] = []
        self.final_stamp = -np.inf
        """Of the last frame to have left."""
        self.received = 0
        """How many detections have ever come."""
        self._described = -np.inf
        """The stamp of the last described frame to have left."""
        self._company = company
        self._views: tuple[View, ...] = ()
        self._neutral = np.log(neutral_score / (1 - neutral_score))

    def __len__(self) -> int:
        return len(self.stamps)

    def place(self, stamp: float) -> tuple[int, bool]:
        """Where a frame with this stamp belongs, and whether one is already there."""
        index = bisect.bisect_left(self.stamps, stamp - SAME_STAMP / 2)
        return index, index < len(self) and self.stamps[index] - stamp < SAME_STAMP / 2

    def insert(self, index: int, given: Detections) -> None:
        """Add a frame before the one at `index`."""
        begin = self.frames[index]["begin"] if index < len(self) else len(self.detections)
        before = self.stamps[index - 1] if index else self.final_stamp
        frame = np.array([(given.stamp, given.stamp - before, 0.0, begin, begin)], FRAME)
        self.frames = splice(self.frames, index, frame)
        self.stamps.insert(index, given.stamp)
        if index + 1 < len(self):
            self.frames[index + 1]["elapsed"] = self.stamps[index + 1] - given.stamp
        self.add(index, given)

    def add(self, index: int, given: Detections) -> np.ndarray:
        """Add detections to a frame. Returns the order of its old rows followed by the new."""
        begin, end = self.frames[index]["begin"], self.frames[index]["end"]
        self.detections = splice(self.detections, end, self._rows(given, end - begin))
        self._add_signatures(end, given)
        if given.descriptors is not None or not len(given):
            self._mark_described(index)
        self.frames["end"][index:] += len(given)
        self.frames["begin"][index + 1 :] += len(given)
        rows = self.detections[begin : end + len(given)]
        order = np.lexsort((rows["z"], rows["y"], rows["x"]))
        rows[:] = rows[order]
        self.signatures[begin : end + len(given)] = self.signatures[begin + order]
        self.traits[begin : end + len(given)] = self.traits[begin + order]
        return order

    def drop(self, count: int) -> None:
        """Forget the oldest frames."""
        rows = self.frames[count - 1]["end"]
        self.final_stamp = self.stamps[count - 1]
        self._described = self._last_described(count)
        self.frames, self.stamps = self.frames[count:], self.stamps[count:]
        self.frames["begin"] -= rows
        self.frames["end"] -= rows
        self.detections, self.signatures = self.detections[rows:], self.signatures[rows:]
        self.traits = self.traits[rows:]

    def _mark_described(self, index: int) -> None:
        spans, stamp = self.frames["described_for"], self.stamps[index]
        spans[index] = stamp - self._last_described(index)
        if (later := np.flatnonzero(spans[index + 1 :]) + index + 1).size:
            spans[later[0]] = self.stamps[later[0]] - stamp

    def _last_described(self, stop: int) -> float:
        """The stamp of the last described frame before the one at `stop`."""
        earlier = np.flatnonzero(self.frames["described_for"][:stop])
        return self.stamps[earlier[-1]] if earlier.size else self._described

    def _rows(self, given: Detections, first_source: int) -> np.ndarray:
        rows = np.zeros(len(given), DETECTION)
        rows["x"], rows["y"], rows["z"] = given.positions.T
        rows["score"], rows["radius"], rows["height"] = given.scores, given.radii, given.heights
        scores = np.minimum(np.maximum(given.scores, _SCORE_RANGE[0]), _SCORE_RANGE[1])
        rows["evidence"] = np.log(scores / (1 - scores)) - self._neutral
        if self._company and len(given) > 1:
            rows["evidence"] += self._company * _accompanied(given.positions, rows["evidence"])
        rows["entry"] = _entries(self._views, given) if self._views else 1.0
        self._views = given.views
        rows["source"] = np.arange(first_source, first_source + len(given))
        rows["stamp"], rows["serial"] = given.stamp, rows["source"] + (self.received - first_source)
        self.received += len(given)
        return rows

    def _add_signatures(self, row: int, given: Detections) -> None:
        if given.descriptors is None or not len(given):
            added = np.zeros((len(given), self.signatures.shape[1]), np.float32)
            traits = np.zeros((len(given), self.traits.shape[1]), np.float32)
        else:
            added = signatures(given.descriptors, given.heights)
            traits = trait_rows(given.descriptors, added)
            if not self.signatures.shape[1]:
                self.signatures = np.zeros((len(self.signatures), SIGNATURE_SIZE), np.float32)
                self.traits = np.zeros((len(self.traits), ROW_SIZE), np.float32)
        self.signatures = splice(self.signatures, row, added)
        self.traits = splice(self.traits, row, traits)


def _entries(views: tuple[View, ...], given: Detections) -> np.ndarray:
    """(N,) factors on the birth rate: people enter at a view's edge, or from behind something."""
    places = (given.positions + _AROUND[:, None]).reshape(-1, 3)
    seen = visibility(views, places, np.tile(given.heights, len(_AROUND)))
    seen, scores = seen.reshape(len(_AROUND), -1), given.scores.clip(0, 1)
    inside = 1 - _UNLIKELY_ENTRY * (seen[0].clip(0) * scores) ** 2
    return np.where((seen == OUT_OF_VIEW).any(axis=0), 1 + _EDGE_ENTRY * scores**4, inside)


def _accompanied(positions: np.ndarray, evidence: np.ndarray) -> np.ndarray:
    from scipy.spatial import cKDTree

    distances = cKDTree(positions[evidence > _CONFIDENT]).query(positions, 3)[0]
    return ((distances > _COMPANY_RANGE[0]) & (distances < _COMPANY_RANGE[1])).any(axis=1)
