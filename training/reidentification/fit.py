"""Fits the statistics of re-identification to labelled recordings, and judges each cue.

    python training/reidentification/fit.py RECORDING...

It prints the lines of tracking/appearance/spreads.py, and then each recording's figures under the
statistics of the others: the area under the ROC curve in per cent, and the log likelihood ratio
cost (Cllr), which is 0 for a perfect ratio and 1 for one that says nothing.
"""

import argparse
from pathlib import Path

import numpy as np
from pairs import read_pairs
from scipy.optimize import minimize
from scipy.stats import rankdata

from rgbd_tracking.tracking.appearance.reid_model import channel_ratios
from rgbd_tracking.tracking.appearance.spreads import LASTING, SPREADS
from rgbd_tracking.tracking.appearance.template import (
    BETWEEN,
    COLOURS,
    FRAME,
    TRAITS,
    VISIT,
    compare,
    difference,
    heavy_student,
    moments,
)

_DEVIATIONS = np.geomspace(0.01, 1.5, 100)
_ENOUGH_PAIRS = 30
"""A recording with fewer has less weight."""


def fit(recordings):
    """The table of spreads by maximum likelihood, then the outlier shares by least Cllr."""
    spreads = SPREADS.copy()
    for trait in range(COLOURS):
        spreads[trait, FRAME] = _frame_deviation(recordings, trait)
        differences = [_differences(pairs, trait, spreads) for pairs in recordings]
        visit = _likeliest([same for same, _ in differences], 0.0)
        # Most pairs are from one visit, so they understate how much changes between two.
        spreads[trait, VISIT] = max(visit, spreads[trait, FRAME] / 2)
        others = [other for _, other in differences]
        spreads[trait, BETWEEN] = _likeliest(others, spreads[trait, VISIT] ** 2)
    ratios = [(trait_ratios(pairs, spreads), pairs.same) for pairs in recordings]

    def total_cost(shares):
        return sum(cost(combined(each, shares), same) for each, same in ratios)

    return spreads, minimize(total_cost, (0.1, 0.1), bounds=[(0.01, 0.9)] * 2).x


def trait_ratios(pairs, spreads):
    """(pairs, COMPARED) log likelihood ratios."""
    return compare(pairs.templates, pairs.templates, spreads, LASTING)[pairs.firsts, pairs.seconds]


def combined(ratios, outlier_shares):
    return np.log(channel_ratios(ratios, outlier_shares)).sum(axis=0)


def area_under_roc(scores, same):
    return 100 * (rankdata(scores)[same].mean() - (same.sum() + 1) / 2) / (~same).sum()


def cost(scores, same):
    losses = np.logaddexp(0, np.where(same, -scores, scores)) / np.log(2)
    return (losses[same].mean() + losses[~same].mean()) / 2


def _frame_deviation(recordings, trait):
    found = np.array([moments(each, trait) for pairs in recordings for each in pairs.templates])
    return np.sqrt(found[:, 2].sum() / np.maximum(found[:, 0] - 1, 0).sum())


def _differences(pairs, trait, spreads):
    """Of the same person, and of two: rows of a trait's offset, and its variance within visits."""
    both = zip(pairs.templates[pairs.firsts], pairs.templates[pairs.seconds], strict=True)
    offset, variance, chance, _ = np.array([difference(*each, trait, spreads) for each in both]).T
    rows, known = np.column_stack([offset, variance * (chance + 2 * LASTING[trait])]), variance > 0
    return rows[known & pairs.same], rows[known & ~pairs.same]


def _likeliest(samples, added):
    """The further standard deviation that best explains the offsets."""
    density, totals = np.vectorize(heavy_student, otypes=[float]), np.zeros(len(_DEVIATIONS))
    for rows in samples:
        variances = rows[:, 1] + added + _DEVIATIONS[:, None] ** 2
        totals += np.log(density(rows[:, 0], variances)).sum(axis=1) / max(len(rows), _ENOUGH_PAIRS)
    return _DEVIATIONS[totals.argmax()]


def print_statistics(spreads, outlier_shares):
    print("COLOUR_SPREADS = (")
    for name, row in zip(TRAITS, spreads[:COLOURS], strict=False):
        print(f"    ({row[BETWEEN]:.3f}, {row[FRAME]:.3f}, {row[VISIT]:.3f}),  # {name}")
    print(")\nOUTLIER_SHARES = {:.2f}, {:.2f}\n".format(*outlier_shares))


def print_left_out(recordings):
    """A table of each cue alone, and of all together."""
    columns = []
    for name, pairs in recordings.items():
        spreads, shares = fit([each for other, each in recordings.items() if other != name])
        ratios, same = trait_ratios(pairs, spreads), pairs.same
        scores = combined(ratios, shares)
        areas = [f"{area_under_roc(each, same):.0f}" if each.any() else "" for each in ratios.T]
        totals = f"{area_under_roc(scores, same):.0f}", f"{cost(scores, same):.2f}"
        columns.append([name, "---", f"{same.sum()} / {(~same).sum()}", *areas, *totals])
    for row in zip(["cue", "---", "pairs", *TRAITS, "all", "Cllr"], *columns, strict=True):
        print(f"| {' | '.join(row)} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("recordings", nargs="+", type=Path, help="folders with bag and truth.csv")
    found = {folder.name: read_pairs(folder) for folder in parser.parse_args().recordings}
    print_statistics(*fit(list(found.values())))
    print_left_out(found)
