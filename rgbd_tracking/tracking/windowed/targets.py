"""The targets: what is final about each, and its chain through the window (§2.1.5)."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.appearance.portrait import SHAPE
from rgbd_tracking.tracking.walking.filter import MODES, WALKER
from rgbd_tracking.tracking.walking.manners import MANNERS
from rgbd_tracking.tracking.windowed import likelihood
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    SPOT,
    AssociationProblem,
    EnergyModel,
    open_spots,
)
from rgbd_tracking.tracking.windowed.window import Window, splice

PERSON = np.dtype(
    [(name, "i8") for name in ("key", "id", "alias")]
    + [(name, "f8") for name in ("first_seen", "evidence", "radius", "height")]
    + [("first_place", "c16"), ("settled", "?"), ("doubted", "?")],
    align=True,
)
"""`key` is unique and never shown. `id` is 0 until one is needed, and `alias`, if not 0, is an
earlier id to be shown in its place; a target is `settled` by its first final row, and its alias may
still change while it is `doubted`. `evidence` is the log odds, from final scores, that the target
is a person rather than lasting clutter."""

MAX_EVIDENCE = 8.0
EVIDENCE_PERIOD = 0.1
"""Seconds between scores that count as independent."""

_SIGNATURE_SECONDS = 10.0
_SIZE_SECONDS = 1.0
_CACHE_SLOTS = 4


class Targets:
    """Parallel arrays, with a row for each target and a column for each frame of the window."""

    def __init__(self) -> None:
        self.people = np.zeros(0, PERSON)
        self.anchors = np.zeros(0, BELIEF)
        self.signatures = np.zeros((0, 0), np.float32)
        self.portraits = np.zeros((0, *SHAPE))
        self.chains = np.zeros((0, 0), np.int32)
        self.spots = np.zeros((0, 0), SPOT)
        self.walkers = np.zeros((0, len(MANNERS), MODES), WALKER)
        """Like `anchors`, for each way of walking."""
        self._last_key = 0

    def __len__(self) -> int:
        return len(self.people)

    def scene(self, window: Window, model: EnergyModel) -> AssociationProblem:
        """Everything that the energy needs."""
        size = window.signatures.shape[1]
        if self.signatures.shape[1] != size:
            self.signatures = np.zeros((len(self), size), np.float32)
        references = np.zeros((len(self) + 1, size), np.float32)
        if size:
            references[:-1] = self.signatures
            _complete_references(window.frames, window.signatures, self.chains, references)
        mismatches = np.full((len(window.detections) if size else 0, _CACHE_SLOTS, 2), -1.0)
        arrays = window.frames, window.detections, window.signatures
        return AssociationProblem(
            model, *arrays, self.anchors, self.chains, self.spots, references, mismatches
        )

    def insert_frame(self, index: int, spots: np.ndarray) -> None:
        """Add a column in which nobody has a detection yet."""
        self.chains = _with_column(self.chains, index, -1)
        self.spots = _with_column(self.spots, index, spots)

    def reorder_frame(self, index: int, order: np.ndarray) -> None:
        """Follow a frame's detections to the places that `Window.add` gave them."""
        self.chains[:, index] = np.append(np.argsort(order), -1)[self.chains[:, index]]

    def add(self, chains: np.ndarray, exit_rate: float) -> None:
        """Create targets with no past."""
        count, end = len(chains), len(self)
        people = np.zeros(count, PERSON)
        people["key"] = np.arange(count) + self._last_key + 1
        self._last_key += count
        self.people = splice(self.people, end, people)
        self.anchors = splice(self.anchors, end, np.zeros(count, BELIEF))
        blank = np.zeros((count, self.signatures.shape[1]), np.float32)
        self.signatures = np.concatenate((self.signatures, blank))
        self.portraits = np.concatenate((self.portraits, np.zeros((count, *SHAPE))))
        self.chains = np.concatenate((self.chains, chains))
        self.spots = splice(self.spots, end, open_spots(chains.shape, exit_rate))
        self.walkers = splice(self.walkers, end, np.zeros((count, len(MANNERS), MODES), WALKER))

    def keep(self, rows: np.ndarray) -> None:
        """Remove the targets for which `rows` is false."""
        self.people, self.anchors = self.people[rows], self.anchors[rows]
        self.signatures, self.walkers = self.signatures[rows], self.walkers[rows]
        self.portraits = self.portraits[rows]
        self.chains, self.spots = self.chains[rows], self.spots[rows]

    def augment(self, window: Window, count: int, model: EnergyModel) -> None:
        """Make the oldest `count` frames of each chain part of the target's past (2.10)."""
        _absorb(
            window.frames[:count],
            window.detections,
            window.signatures,
            model,
            self.people,
            self.anchors,
            self.signatures,
            self.chains,
            self.spots,
        )
        self.chains, self.spots = self.chains[:, count:].copy(), self.spots[:, count:].copy()


def _with_column(table: np.ndarray, index: int, column: np.ndarray | int) -> np.ndarray:
    result = np.empty((len(table), table.shape[1] + 1), table.dtype)
    result[:, :index], result[:, index + 1 :] = table[:, :index], table[:, index:]
    result[:, index] = column
    return result


@inner_kernel
def add_evidence(evidence: float, detection_evidence: float, elapsed: float) -> float:
    """Count one more score. The bound lets a target change from clutter to person and back."""
    evidence += detection_evidence * min(elapsed / EVIDENCE_PERIOD, 1.0)
    return min(max(evidence, -MAX_EVIDENCE), MAX_EVIDENCE)


@kernel
def _complete_references(
    frames: np.ndarray, signatures: np.ndarray, chains: np.ndarray, references: np.ndarray
) -> None:
    """Those whose past shows no appearance take it from the start of their chain."""
    for target in range(len(chains)):
        if not references[target].any():
            likelihood.set_reference(frames, signatures, chains[target], references[target])


@kernel
def _absorb(
    frames: np.ndarray,
    detections: np.ndarray,
    signatures: np.ndarray,
    model: EnergyModel,
    people: np.ndarray,
    anchors: np.ndarray,
    looks: np.ndarray,
    chains: np.ndarray,
    spots: np.ndarray,
) -> None:
    for target in range(len(people)):
        person, anchor = people[target], anchors[target]
        for index in range(len(frames)):
            frame = frames[index]
            if chains[target, index] < 0:
                likelihood.miss_at(anchor, frame, spots[target, index], model)
                continue
            row = frame.begin + chains[target, index]
            detection, elapsed = detections[row], min(frame.elapsed, 1.0)
            share = elapsed / (elapsed + _SIZE_SECONDS) if anchor.born else 1.0
            if not anchor.born:
                person.first_seen = frame.stamp
                person.first_place = complex(detection.x, detection.y)
            person.radius += share * (detection.radius - person.radius)
            person.height += share * (detection.height - person.height)
            for column in range(looks.shape[1]):
                looks[target, column] *= 1 - elapsed / _SIGNATURE_SECONDS
                looks[target, column] += signatures[row, column]
            likelihood.observe(anchor, frame, detection, model)
            person.evidence = add_evidence(person.evidence, detection.evidence, elapsed)
        anchor.energy = 0.0
