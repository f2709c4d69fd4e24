"""A detection's appearance as a few traits that add up over frames, for data association.

For each trait a signature holds a weight, a weighted sum and a weighted sum of squares. The sum of
a track's signatures therefore also gives each trait's variance, for this person under these
cameras, and a trait with a small variance counts for more.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.colour_statistics import log_value_quantiles, mean_colours
from rgbd_tracking.data.detections import Descriptors

# Standard deviations: between two people in one place; of one person from frame to frame, before
# any is measured; and of a shift in their mean that goes unnoticed, as with another camera.
_TRAITS = np.array(
    [
        (0.75, 0.24, 0.15),  # trunk: log value
        (0.25, 0.08, 0.04),  # trunk: blue to yellow
        (0.25, 0.05, 0.025),  # trunk: magenta to green
        (0.55, 0.25, 0.15),  # legs: log value
        (0.18, 0.08, 0.04),  # legs: blue to yellow
        (0.06, 0.04, 0.02),  # legs: magenta to green
        (0.35, 0.35, 0.15),  # head: log value
        (0.20, 0.20, 0.08),  # trunk: contrast, as of stripes or a print
        (0.09, 0.035, 0.012),  # height
        (0.012, 0.022, 0.006),  # trunk: flatness, from FPFH
    ]
)
SIGNATURE_SIZE = 3 * len(_TRAITS)

_PARTS = np.array(
    [
        (0, 0, 0, 0, 0.3, 1, 0.8, 0),  # trunk
        (0, 0.7, 1, 1, 0, 0, 0, 0),  # legs
        (0, 0, 0, 0, 0, 0, 0, 1),  # head
    ],
    np.float32,
)
"""The weight of each of the descriptor's slices in each body part."""
_FULL_VIEW = np.array([90.0, 80.0, 18.0])
"""The points that each part shows when it is in plain view of one camera, at 5 cm."""
_OPPONENT_AXES = np.array([[0.5, -(0.75**0.5)], [0.75**0.5, 0.5]])
_FLAT_BIN = 5
_PRIOR_FRAMES = 6.0
_SLOW_SHARE = 0.4
"""The share of a trait's variance that is slow, and does not average out over frames."""


def signatures(descriptors: Descriptors, heights: np.ndarray) -> np.ndarray:
    """(N, SIGNATURE_SIZE) float32. Add them to describe a track; all zeros is unknown."""
    shares = _PARTS * descriptors.point_counts[:, None].astype(np.float32)
    counts = shares.sum(axis=2)
    parts = shares @ descriptors.histograms
    coloured = parts[:, :, layout.VALUE].sum(axis=2)
    shaped = parts[:, 0, layout.FPFH].sum(axis=1)
    chroma = mean_colours(parts)[:, :, 1:] @ _OPPONENT_AXES / np.maximum(coloured, 1e-6)[:, :, None]
    low, median, high = log_value_quantiles(parts, (0.2, 0.5, 0.8))
    traits = np.column_stack(
        [
            *(median[:, 0], chroma[:, 0], median[:, 1], chroma[:, 1], median[:, 2]),
            *((high - low)[:, 0], heights, parts[:, 0, _FLAT_BIN] / np.maximum(shaped, 1e-6)),
        ]
    )
    seen = np.column_stack(
        [
            (coloured / _FULL_VIEW)[:, [0, 0, 0, 1, 1, 1, 2, 0]],
            counts[:, 2] / _FULL_VIEW[2],
            shaped / _FULL_VIEW[0],
        ]
    )
    weights = np.minimum(seen, 1) ** 2
    return np.concatenate([weights, weights * traits, weights * traits**2], axis=1, dtype="f4")


@inner_kernel
def log_likelihood_ratio(first: np.ndarray, second: np.ndarray) -> float:
    """The log likelihood ratio that two signatures are of one person rather than of two."""
    count, ratio = len(_TRAITS), 1.0
    for trait in range(count):
        weight_a, weight_b = first[trait], second[trait]
        if weight_a < 1e-3 or weight_b < 1e-3:
            continue
        a, b = first[count + trait] / weight_a, second[count + trait] / weight_b
        scatter = first[2 * count + trait] + second[2 * count + trait]
        scatter = max(scatter - weight_a * a * a - weight_b * b * b, 0.0)
        freedom = max(weight_a - 1, 0.0) + max(weight_b - 1, 0.0) + _PRIOR_FRAMES
        variance = (scatter + _PRIOR_FRAMES * _TRAITS[trait, 1] ** 2) / freedom
        same = variance * (2 * _SLOW_SHARE + (1 - _SLOW_SHARE) * (1 / weight_a + 1 / weight_b))
        same += _TRAITS[trait, 2] ** 2
        ratio *= student(a - b, same) / student(a - b, same + _TRAITS[trait, 0] ** 2)
    return math.log(ratio + 1e-300)


@inner_kernel
def student(offset: float, variance: float) -> float:
    """Student's density with seven degrees of freedom, up to a constant."""
    return 1 / ((1 + offset * offset / (6 * variance)) ** 4 * math.sqrt(variance))
