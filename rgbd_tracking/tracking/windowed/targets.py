"""The targets: what is final about each, and its chain through the window (§2.1.5)."""

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.tracking.appearance.template import SHAPE
from rgbd_tracking.tracking.rows import splice
from rgbd_tracking.tracking.walking import social_force
from rgbd_tracking.tracking.walking.model_selection import PRESETS
from rgbd_tracking.tracking.windowed import likelihood
from rgbd_tracking.tracking.windowed.likelihood import (
    BELIEF,
    CONTEXT,
    AssociationProblem,
    EnergyModel,
    default_contexts,
)
from rgbd_tracking.tracking.windowed.window import Window

PERSON = np.dtype(
    [(name, "i8") for name in ("key", "id", "alias")]
    + [(name, "f8") for name in ("first_seen", "evidence", "radius", "height")]
    + [("first_position", "c16"), ("confirmed", "?"), ("reid_open", "?")],
    align=True,
)
"""`key` is unique and never published. `id` is 0 until one is needed. `alias`, if not 0, is an
earlier id that is published in its place, and may change while `reid_open`. A target is `confirmed`
by its first final row. `evidence` is the log odds, from final scores, that the target is a person
rather than persistent clutter."""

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
        self.priors = np.zeros(0, BELIEF)
        """(M,) beliefs at the start of the window."""
        self.signatures = np.zeros((0, 0), np.float32)
        self.templates = np.zeros((0, *SHAPE))
        self.chains = np.zeros((0, 0), np.int32)
        self.contexts = np.zeros((0, 0), CONTEXT)
        self.walkers = np.zeros((0, len(PRESETS)), social_force.MIXTURE)
        """(M, presets) social force filters at the start of the window."""
        self._last_key = 0

    def __len__(self) -> int:
        return len(self.people)

    def problem(self, window: Window, model: EnergyModel) -> AssociationProblem:
        """The arrays that association needs."""
        size = window.signatures.shape[1]
        if self.signatures.shape[1] != size:
            self.signatures = np.zeros((len(self), size), np.float32)
        references = np.zeros((len(self) + 1, size), np.float32)
        if size:
            references[:-1] = self.signatures
            _complete_references(window.frames, window.signatures, self.chains, references)
        mismatches = np.full((len(window.detections) if size else 0, _CACHE_SLOTS, 2), -1.0)
        of_window = window.frames, window.detections, window.signatures
        of_targets = self.priors, self.chains, self.contexts, references
        return AssociationProblem(model, *of_window, *of_targets, mismatches)

    def insert_frame(self, index: int, contexts: np.ndarray) -> None:
        """Add a column in which nobody has a detection yet."""
        self.chains = _with_column(self.chains, index, -1)
        self.contexts = _with_column(self.contexts, index, contexts)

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
        self.priors = splice(self.priors, end, np.zeros(count, BELIEF))
        blank = np.zeros((count, self.signatures.shape[1]), np.float32)
        self.signatures = np.concatenate((self.signatures, blank))
        self.templates = np.concatenate((self.templates, np.zeros((count, *SHAPE))))
        self.chains = np.concatenate((self.chains, chains))
        self.contexts = splice(self.contexts, end, default_contexts(chains.shape, exit_rate))
        walkers = np.zeros((count, len(PRESETS)), social_force.MIXTURE)
        self.walkers = splice(self.walkers, end, walkers)

    def keep(self, rows: np.ndarray) -> None:
        """Remove the targets for which `rows` is false."""
        self.people, self.priors = self.people[rows], self.priors[rows]
        self.signatures, self.walkers = self.signatures[rows], self.walkers[rows]
        self.templates = self.templates[rows]
        self.chains, self.contexts = self.chains[rows], self.contexts[rows]

    def augment(self, problem: AssociationProblem, count: int) -> None:
        """Make the oldest `count` frames of each chain part of the target's past (2.10)."""
        _absorb(problem, count, self.people, self.signatures)
        self.chains, self.contexts = self.chains[:, count:].copy(), self.contexts[:, count:].copy()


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
    """Targets with no final signature take one from the start of their chain."""
    for target in range(len(chains)):
        if not references[target].any():
            likelihood.set_reference(frames, signatures, chains[target], references[target])


@kernel
def _absorb(
    problem: AssociationProblem, count: int, people: np.ndarray, references: np.ndarray
) -> None:
    frames, chains, model = problem.frames[:count], problem.chains, problem.model
    for target in range(len(people)):
        person, prior = people[target], problem.priors[target]
        for index in range(len(frames)):
            frame = frames[index]
            if chains[target, index] < 0:
                likelihood.miss_at(prior, frame, problem.contexts[target, index], model)
                continue
            row = frame.begin + chains[target, index]
            detection, elapsed = problem.detections[row], min(frame.elapsed, 1.0)
            share = elapsed / (elapsed + _SIZE_SECONDS) if prior.born else 1.0
            if not prior.born:
                person.first_seen = frame.stamp
                person.first_position = complex(detection.x, detection.y)
            person.radius += share * (detection.radius - person.radius)
            person.height += share * (detection.height - person.height)
            for column in range(references.shape[1]):
                references[target, column] *= 1 - elapsed / _SIGNATURE_SECONDS
                references[target, column] += problem.signatures[row, column]
            likelihood.observe(prior, frame, detection, model)
            person.evidence = add_evidence(person.evidence, detection.evidence, elapsed)
        prior.energy = 0.0
