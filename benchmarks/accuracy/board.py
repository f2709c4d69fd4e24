"""The accuracy scoreboard's sections, and how its figures are judged."""

from pathlib import Path

from benchmarks.accuracy import (
    building,
    calibration,
    energies,
    lasers,
    papers,
    predictions,
    scenes,
    social,
    tracking,
)

BASELINE = Path(__file__).with_name("baseline.csv")

_PERCENTAGES = "HOTA", "IDF1", "MOTA", "online HOTA", "online IDF1", "online MOTA"
JUDGED = {
    **dict.fromkeys((*_PERCENTAGES, "precision", "recall", "right frames %"), ("higher", 0.1)),
    **dict.fromkeys(("found", *scenes.POSTURES, "warnings"), ("higher", 0)),
    **dict.fromkeys(("false", "switches", "shared ids", "refused"), ("lower", 0)),
    **dict.fromkeys(("people", "frames", "tracks", "true crossings"), ("same", 0)),
    **dict.fromkeys((f"labelled {posture}" for posture in scenes.POSTURES), ("same", 0)),
    **dict.fromkeys((f"switches at {weight:g}" for weight in energies.WEIGHTS), ("lower", 0)),
    **dict.fromkeys(("in ellipse %", "occluded in ellipse %"), ("95", 0.1)),
    "less error %": ("higher", 0.2),
    "error cm": ("lower", 0.2),
    **dict.fromkeys(("checked", "constant velocity cm", "standing still cm"), ("any", 0)),
    "groups F1": ("higher", 0.1),
    "miscounted": ("lower", 0),
    "worst line %": ("lower", 0.1),
    "wrong rows %": ("lower", 0.02),
    "median speed": ("lower", 0.02),
    "detections": ("higher", 0),
    "K": ("higher", 0.01),
    **dict.fromkeys(("cm", "mean cm"), ("lower", 0.1)),
    "degrees": ("lower", 0.02),
}


def all_rows(seed=0):
    """`seed` is that of the trackers that sample."""
    seeds = {"mcmcda.seed": seed, "rbmcda.seed": seed}
    return [
        *tracking.rows(seeds),
        *calibration.rows(),
        *building.rows(),
        *papers.rows(seeds),
        *social.rows(),
        *predictions.rows(),
        *energies.rows(),
        *scenes.rows(),
        *lasers.rows(),
    ]
