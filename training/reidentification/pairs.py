"""Same-person and different-person pairs of templates, from a labelled recording."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rgbd_tracking import Config, Pipeline, open_recording
from rgbd_tracking.io.tables.reading import read_labels
from rgbd_tracking.tracking.appearance.signature import signatures
from rgbd_tracking.tracking.appearance.template import SHAPE, accumulate, trait_rows

_PIECE, _APART, _GAP = 1.5, 2.0, 0.6
"""Seconds: of one template, between two of one person, and of a gap that ends a tracklet."""
_LABEL_RADIUS = 0.35
_INDEPENDENT_PERIOD = 0.1


class Pairs(NamedTuple):
    templates: np.ndarray
    firsts: np.ndarray
    seconds: np.ndarray
    """With `firsts`: each pair's indices into `templates`."""
    same: np.ndarray


class _Sighting(NamedTuple):
    stamp: float
    traits: np.ndarray | None
    velocity: complex
    label: str | None


def read_pairs(folder: Path) -> Pairs:
    """The folder has `bag` and `truth.csv`, and may have `poses.yaml`."""
    config = Config.load(list(folder.glob("poses.yaml")), {"tracker.memory": 0.0})
    pipeline, detections, final = Pipeline(config, sparse_descriptors=True), [], []
    for step in pipeline.process_all(open_recording(folder / "bag", config)):
        detections.append(step.detections)
        final += step.update.final
    return pairs_of(detections, [*final, *pipeline.flush()], read_labels(folder / "truth.csv"))


def pairs_of(detections, final, truth) -> Pairs:
    """Only sure tracklets count: those with no gap, on which all labels agree."""
    pieces, names = [], []
    for tracklet in _tracklets(detections, final, truth):
        labels = {each.label for each in tracklet} - {None}
        seen = [each for each in tracklet if each.traits is not None]
        if len(labels) == 1 and seen:
            count = max(round((seen[-1].stamp - seen[0].stamp) / _PIECE), 1)
            parts = np.array_split(np.arange(len(seen)), count)
            own = [[seen[index] for index in part] for part in parts if len(part) > 2]
            pieces, names = pieces + own, names + [*labels] * len(own)
    begins, ends = np.array([(piece[0].stamp, piece[-1].stamp) for piece in pieces]).T
    same, gaps = np.array(names)[:, None] == names, begins[:, None] - ends
    firsts, seconds = np.nonzero(np.triu(~same | (np.maximum(gaps, gaps.T) > _APART), 1))
    return Pairs(np.array(list(map(_template, pieces))), firsts, seconds, same[firsts, seconds])


def _tracklets(detections, final, truth):
    found, tracklets = {each.stamp: each for each in detections}, defaultdict(list)
    stamps = np.array([tracks.stamp for tracks in final])
    labelled = {stamps[np.abs(stamps - each.stamp).argmin()]: each for each in truth}
    for tracks in final:
        frame, rows = found[tracks.stamp], None
        if frame.descriptors is not None and len(frame):
            rows = trait_rows(frame.descriptors, signatures(frame.descriptors, frame.heights))
        for row in np.flatnonzero(tracks.observed):
            own = tracklets[tracks.ids[row]]
            if not own or tracks.stamp - own[-1][-1].stamp > _GAP:
                own.append([])
            traits = None if rows is None else rows[tracks.detection_indices[row]]
            label = _label(labelled.get(tracks.stamp), tracks.positions[row])
            velocity = complex(*tracks.velocities[row, :2])
            own[-1].append(_Sighting(tracks.stamp, traits, velocity, label))
    return [tracklet for own in tracklets.values() for tracklet in own]


def _label(labels, position):
    if labels is None or not labels.ids:
        return None
    distances = np.linalg.norm(labels.positions[:, :2] - position[:2], axis=1)
    return labels.ids[distances.argmin()] if distances.min() < _LABEL_RADIUS else None


def _template(piece):
    template, period = np.zeros(SHAPE), np.median(np.diff([each.stamp for each in piece]))
    for each in piece:
        accumulate(template, each.traits, each.velocity, min(period / _INDEPENDENT_PERIOD, 1.0))
    return template
