"""The thesis's Table 6.1, with the two changes between its energies made one at a time.

As there: clean detections at about 5 Hz, a window of 1 s, no gallery, and only detections scored.
"""

from unittest.mock import patch

import numpy as np
from common import DATA, config, heading, real, row, run, simulated

from rgbd_tracking import evaluate
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.tracking.appearance.similarity import intersection
from rgbd_tracking.tracking.nomt.published.energy import TERMS

THESIS = {"tracker.window": 1.0, "tracker.memory": 0.0}
WEIGHTS = 1.0, 0.5, 0.25
CHOI = TERMS["choi"]
VARIANTS = {
    "Choi's": CHOI,
    "with the occlusion weight (3.40)": CHOI._replace(occlusion=True),
    "without the histogram term (3.38)": CHOI._replace(histograms=False),
    "both: the thesis's": TERMS["occlusion"],
}


def named(frame, rows, names):
    return Labels(
        frame.stamp, tuple(map(str, names)), frame.positions[rows], np.zeros(len(rows), bool)
    )


def on_detections(frames, final):
    return [
        named(frame, tracks.detection_indices[tracks.observed], tracks.ids[tracks.observed])
        for frame, tracks in zip(frames, final, strict=True)
    ]


def simulated_lab(seed):
    """Each true detection has its person's own height, which names it."""
    frames, _ = simulated("lab", seed, rate=5.0, labelled=True)
    return frames, [named(frame, np.arange(len(frame)), frame.heights) for frame in frames]


def cleaned(frames, step):
    """Labels are too sparse for this, so the default tracker's people stand in for the truth."""
    kept, truth = [], []
    for frame, tracks in list(zip(frames, run(config(), frames)[1], strict=True))[::step]:
        rows, looks = tracks.detection_indices[tracks.observed], frame.descriptors
        looks = Descriptors(looks.histograms[rows], looks.point_counts[rows])
        sizes = frame.radii[rows], frame.heights[rows]
        kept.append(
            Detections.of(frame.stamp, frame.positions[rows], 1.0, *sizes, descriptors=looks)
        )
        truth.append(named(frame, rows, tracks.ids[tracks.observed]))
    return kept, truth


def switches(sequences, energy):
    ours = config(settings={**THESIS, "nomt.energy": energy})
    return sum(
        evaluate(truth, on_detections(frames, run(ours, frames)[1]), 0.01)["IDS"]
        for frames, truth in sequences
    )


def likeness(sequences):
    """The median K between one person's detections, five frames apart."""
    values = []
    for frames, truth in sequences:
        for index in range(5, len(frames)):
            same = np.array(truth[index - 5].ids, str)[:, None] == np.array(truth[index].ids, str)
            if same.any():
                pair = frames[index - 5].descriptors, frames[index].descriptors
                values += intersection(*pair)[same].tolist()
    return f"{np.median(values):.2f}"


def main():
    columns = {"simulated lab": [simulated_lab(100)]}
    for name, step in (("classroom", 1), ("lab", 3)) if DATA.is_dir() else ():
        columns[name] = [cleaned(real(name)[0], step)]
    print("Identity switches, with the divergence weighted by", *WEIGHTS)
    heading("energy", *columns)
    for label, terms in VARIANTS.items():
        cells = [[] for _ in columns]
        for weight in WEIGHTS:
            with patch.dict(TERMS, choi=terms._replace(divergence_weight=weight)):
                for cell, sequences in zip(cells, columns.values(), strict=True):
                    cell.append(str(switches(sequences, "choi")))
        row(label, *map(" / ".join, cells))
    row("our likelihood", *(switches(each, "likelihood") for each in columns.values()))
    row("K of one person", *map(likeness, columns.values()))
    row("detections", *(sum(len(f) for s, _ in each for f in s) for each in columns.values()))


if __name__ == "__main__":
    main()
