"""Scores tracks against truth: CLEAR MOT, IDF1 and HOTA, as TrackEval computes them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_COORDINATE
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.tracks import Labels, Tracks
from rgbd_tracking.evaluation.clear import ClearCounter
from rgbd_tracking.evaluation.files import open_pair
from rgbd_tracking.evaluation.identity import IdentityCounter
from rgbd_tracking.evaluation.matching import Comparer, paired_frames
from rgbd_tracking.evaluation.track_graph import TrackGraph

DEFAULT_MATCH_RADIUS = 0.5


@dataclass(frozen=True, eq=False)
class Scores(Mapping[str, float]):
    """The metrics by name, as in `scores["HOTA"]`, and the totals that they derive from."""

    frames: int
    unpaired_frames: int
    """Frames of truth that have no frame of tracks within half a period."""
    people: int
    truth_rows: int
    track_rows: int
    matches: int
    distance: float
    switches: int
    fragmentations: int
    mostly_tracked: int
    mostly_lost: int
    identity_matches: int
    true_edges: int
    found_edges: int
    shared_edges: int
    hota_matches: np.ndarray
    hota_association: np.ndarray

    def __getitem__(self, name: str) -> float:
        return self._metrics[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._metrics)

    def __len__(self) -> int:
        return len(self._metrics)

    def __repr__(self) -> str:
        return f"Scores({', '.join(f'{name}={value:.4g}' for name, value in self.items())})"

    @cached_property
    def _metrics(self) -> dict[str, float]:
        rows = self.truth_rows + self.track_rows
        false, missed = self.track_rows - self.matches, self.truth_rows - self.matches
        errors = false + missed + self.switches
        detection = self.hota_matches / np.maximum(1, rows - self.hota_matches)
        association = self.hota_association / np.maximum(1, self.hota_matches)
        return {
            "HOTA": 100 * float(np.sqrt(detection * association).mean()),
            "DetA": 100 * float(detection.mean()),
            "AssA": 100 * float(association.mean()),
            "IDF1": 200 * self.identity_matches / max(1, rows),
            "MOTA": 100 * (self.truth_rows - errors) / self.truth_rows if self.truth_rows else 0.0,
            "MOTP": self.distance / max(1, self.matches),
            "IDS": self.switches,
            "FP": false,
            "FN": missed,
            "FM": self.fragmentations,
            "MT": self.mostly_tracked,
            "ML": self.mostly_lost,
            "GraphP": 100 * self.shared_edges / max(1, self.found_edges),
            "GraphR": 100 * self.shared_edges / max(1, self.true_edges),
        }


def evaluate(
    truth: str | Path | Iterable[Labels],
    tracks: str | Path | Iterable[Labels | Tracks],
    radius: float = DEFAULT_MATCH_RADIUS,
    three_d: bool = False,
    *,
    config: Config | None = None,
) -> Scores:
    """Score one sequence. Each of `truth` and `tracks` is frames, or the path of a table or of a
    MOTChallenge or KITTI file, for which `config` may give `dataset.rate`.

    A track matches a person within `radius` metres, measured on the floor unless `three_d`.
    """
    if not (math.isfinite(radius) and 0 < radius <= MAX_COORDINATE):
        raise InputError(f"the match radius must be a positive number of metres, not {radius}")
    comparer, clear, identities = Comparer(radius, three_d), ClearCounter(), IdentityCounter()
    graph, frames, unpaired = TrackGraph(), 0, 0
    rate = config.dataset.rate if config else 0.0
    for labels, found in paired_frames(*open_pair(truth, tracks, rate)):
        frames += 1
        unpaired += found is None
        frame = comparer.compare(labels, Tracks.empty(labels.stamp) if found is None else found)
        clear.add(frame)
        identities.add(frame)
        graph.add(frame)
    lives = identities.person_frames
    shares = [clear.matched_frames[person] / count for person, count in lives.items()]
    hota_matches, hota_association = identities.hota_counts()
    return Scores(
        frames=frames,
        unpaired_frames=unpaired,
        people=len(lives),
        truth_rows=lives.total(),
        track_rows=identities.track_frames.total(),
        matches=clear.matches,
        distance=2 * radius * (clear.matches - clear.similarity),
        switches=clear.switches,
        fragmentations=clear.fragmentations,
        mostly_tracked=sum(share > 0.8 for share in shares),
        mostly_lost=sum(share < 0.2 for share in shares),
        identity_matches=identities.identity_matches(),
        true_edges=graph.true_edges,
        found_edges=graph.found_edges,
        shared_edges=graph.shared_edges,
        hota_matches=hota_matches,
        hota_association=hota_association,
    )


def combine(sequences: Iterable[Scores]) -> Scores:
    """The scores of several sequences together: their totals are added, not their metrics."""
    parts = list(sequences)
    names = [field.name for field in fields(Scores)]
    totals: dict[str, Any] = {name: sum(getattr(part, name) for part in parts) for name in names}
    return Scores(**totals)
