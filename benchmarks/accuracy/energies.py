"""The thesis's Table 6.1, with the two changes between its energies made one at a time.

As there: clean detections at about 5 Hz, a window of 1 s, no gallery, and only detections scored.
"""

from unittest.mock import patch

import numpy as np

from benchmarks.accuracy.papers import named, on_detections
from benchmarks.common import Real, absent, config, detections_of, run
from benchmarks.rows import Row, Run
from rgbd_tracking import Detections, evaluate
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.tracking.appearance.similarity import intersection
from rgbd_tracking.tracking.nomt.published.energy import TERMS

WEIGHTS = 1.0, 0.5, 0.25
"""Of the divergence in (4.21)."""

_THESIS = {"tracker.window": 1.0, "tracker.memory": 0.0}
_EVERY_FRAME = {"descriptor.period": 0.0}
_FRAME_STEPS = {"classroom": 1, "lab": 3}
_ENERGIES = {
    "choi": TERMS["choi"],
    "with_occlusion_weight": TERMS["choi"]._replace(occlusion=True),
    "without_histogram_term": TERMS["choi"]._replace(histograms=False),
    "thesis": TERMS["occlusion"],
}


def rows():
    for data in ("simulated_lab", *_FRAME_STEPS):
        left_out = absent(data) if data in _FRAME_STEPS else ""
        for energy in (*_ENERGIES, "likelihood"):
            yield Row(
                f"energies/{data}/{energy}", [Run(compare, (data,), energy)], left_out=left_out
            )


def compare(data, energies):
    frames, truth = _cleaned(data) if data in _FRAME_STEPS else _simulated_lab()

    def switches(energy):
        final = run(config(settings=_THESIS | {"nomt.energy": energy}), frames).final
        return evaluate(truth, on_detections(frames, final), 0.01)["IDS"]

    def weighted(terms, weight):
        with patch.dict(TERMS, choi=terms._replace(divergence_weight=weight)):
            return switches("choi")

    def figures(energy):
        if energy in _ENERGIES:
            return {f"switches at {w:g}": weighted(_ENERGIES[energy], w) for w in WEIGHTS}
        of_input = {"K": _likeness(frames, truth), "detections": sum(map(len, frames))}
        return {"switches": switches(energy), **of_input}

    return list(map(figures, energies))


def _simulated_lab():
    """Each true detection has its person's own height, which names it."""
    frames = detections_of(create_scenario("lab", 100, rate=5.0, labelled=True))
    return frames, [named(frame, np.arange(len(frame)), frame.heights) for frame in frames]


def _cleaned(data):
    """Labels are too sparse for this, so the default tracker's people stand in for the truth."""
    frames, kept, truth = detections_of(Real(data).open()[0], _EVERY_FRAME), [], []
    final = run(config(settings=_EVERY_FRAME), frames).final
    for frame, tracks in list(zip(frames, final, strict=True))[:: _FRAME_STEPS[data]]:
        rows, whole = tracks.detection_indices[tracks.observed], frame.descriptors
        descriptors = Descriptors(whole.histograms[rows], whole.point_counts[rows])
        sizes = frame.radii[rows], frame.heights[rows]
        kept.append(
            Detections.of(frame.stamp, frame.positions[rows], 1.0, *sizes, descriptors=descriptors)
        )
        truth.append(named(frame, rows, tracks.ids[tracks.observed]))
    return kept, truth


def _likeness(frames, truth):
    """The median K between one person's detections, five frames apart."""
    values = []
    for index in range(5, len(frames)):
        same = np.array(truth[index - 5].ids, str)[:, None] == np.array(truth[index].ids, str)
        if same.any():
            pair = frames[index - 5].descriptors, frames[index].descriptors
            values += intersection(*pair)[same].tolist()
    return np.median(values)
