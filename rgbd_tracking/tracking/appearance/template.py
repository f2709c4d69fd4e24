"""A person's appearance template over a whole visit, and the comparison of two templates.

A detection gives a row of traits (colours and body measures), each with a weight. A template sums
those along a track. Widths are summed separately for each aspect, which is the angle between the
walking direction and the line of sight. They are compared at the aspects that both templates have,
and otherwise with an extra variance.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.tracking.appearance.signature import student

TRAITS = (
    *("trunk value", "trunk yellow", "trunk green", "legs value", "legs yellow", "trunk contrast"),
    *("height", "stature", "head width", "shoulder width", "chest width", "waist width"),
)
COLOURS, COMPARED = 6, len(TRAITS)
"""The numbers of colour traits, which come first, and of all traits."""
BETWEEN, FRAME, VISIT, ASPECT, IMPORTANCE = range(5)
"""The columns of a table of spreads, which has a row for each trait. The first four are standard
deviations: between two people; of one person from frame to frame, before any is measured; of a
shift between visits; and between aspects. The last is the trait's weight in the log likelihood."""
ROW_SIZE = 2 * COMPARED + 2
"""Of a detection's row: the traits' values, their weights, and x and y of the line of sight."""
_ASPECTS = 5
SHAPE = COMPARED, 2 * _ASPECTS + 1
"""Of a template. A trait's row has weights and weighted sums by aspect, then a sum of squares."""

_HEIGHT, _STATURE, _WIDTHS = range(COLOURS, COLOURS + 3)
_IN_SIGNATURE = [0, 1, 2, 3, 4, 7, 8]
"""Where a signature has the traits up to the height."""
_CHROMAS, _THEIR_VALUES = [1, 2, 4], [0, 0, 3]
_USUAL_WIDTHS = np.array([(0.11, 0.12), (0.27, 0.145), (0.29, 0.15), (0.3, 0.165)])
"""Of head, shoulders, chest and waist, in statures: from the front, and from the side."""
_STOOP, _FULL_STRIDE = 0.016, 1.1
"""The share of their stature by which a walker is shorter on average, at this speed and above."""
_HEADING_SPEEDS = 0.25, 0.6
"""Between these speeds, in m/s, the direction of motion becomes a reliable facing."""
_BOBBING = 0.5
"""The head's bobbing is regular, so it averages out sooner than chance would."""
_ROW_ERROR = 0.01
_UPRIGHT = 1.7
"""A height that varies this many times as much as is usual is of someone who bends or sits."""
_USUAL_STATURE = 1.71
_PRIOR_FRAMES, _PRIOR_PEOPLE = 6.0, 8.0


def trait_rows(descriptors: Descriptors, signatures: np.ndarray) -> np.ndarray:
    """(N, ROW_SIZE) float32, given the same detections' `signatures`."""
    rows = np.zeros((len(signatures), ROW_SIZE), np.float32)
    values, weights = rows[:, :COMPARED], rows[:, COMPARED:-2]
    known, sums, _ = signatures.reshape(len(rows), 3, -1)[:, :, _IN_SIGNATURE].swapaxes(0, 1)
    values[:, :_STATURE], weights[:, :_STATURE] = sums / np.maximum(known, 1e-9), known
    # Saturation is measured against value + VALUE_OFFSET, so it fades by this factor in shadow.
    fading = np.maximum(1 - np.exp(-values[:, _THEIR_VALUES]), 0.05)
    values[:, _CHROMAS] /= fading
    weights[:, _CHROMAS] *= fading**2
    if (measures := descriptors.measures) is not None:
        values[:, _STATURE] = measures[:, layout.STATURE]
        weights[:, _STATURE] = measures[:, layout.STATURE_WEIGHT]
        values[:, _WIDTHS:] = measures[:, layout.WIDTHS]
        weights[:, _WIDTHS:] = measures[:, layout.WIDTH_WEIGHTS]
        rows[:, -2:] = measures[:, layout.BEARING]
    return rows


@inner_kernel
def accumulate(template: np.ndarray, row: np.ndarray, velocity: complex, share: float) -> None:
    """Add one detection of someone who moves at `velocity`, with its weights times `share`."""
    speed, along = abs(velocity), velocity * complex(row[-2], -row[-1])
    heading_weight = (speed - _HEADING_SPEEDS[0]) / (_HEADING_SPEEDS[1] - _HEADING_SPEEDS[0])
    heading_weight = min(max(heading_weight, 0.0), 1.0) if along != 0 else 0.0
    angle = abs(math.atan2(along.imag, along.real))
    for trait in range(COMPARED):
        value, weight, turn = 1.0 * row[trait], share * row[COMPARED + trait], 0.0
        if weight <= 0:
            continue
        if trait == _STATURE:
            value *= 1 + _STOOP * min(speed / _FULL_STRIDE, 1.0) ** 2
        elif trait >= _WIDTHS:
            front, side = _USUAL_WIDTHS[trait - _WIDTHS, 0], _USUAL_WIDTHS[trait - _WIDTHS, 1]
            usual = row[_STATURE] * math.hypot(front * math.cos(angle), side * math.sin(angle))
            value = math.log(max(value, 0.01) / max(usual, 0.01))
            weight, turn = weight * heading_weight, 1 - abs(1 - 2 * angle / math.pi)
        for aspect in range(_ASPECTS):
            part = weight * max(1 - abs(turn * (_ASPECTS - 1) - aspect), 0.0)
            template[trait, aspect] += part
            template[trait, _ASPECTS + aspect] += part * value
        template[trait, -1] += weight * value * value


@inner_kernel
def limit(template: np.ndarray, most: float) -> None:
    """Scale each trait down to a weight of `most`, so that later detections can still change it."""
    for trait in range(COMPARED):
        weight = moments(template, trait)[0]
        for column in range(template.shape[1] if weight > most else 0):
            template[trait, column] *= most / weight


@kernel
def compare(
    firsts: np.ndarray, seconds: np.ndarray, spreads: np.ndarray, lasting: np.ndarray
) -> np.ndarray:
    """(N, M, COMPARED): each trait's log likelihood ratio of the same person against another.

    `lasting` (COMPARED,) is the share of each trait's variance that does not average out over a
    visit. The `seconds` also serve to estimate how much bodies differ in this scene.
    """
    ratios = np.zeros((len(firsts), len(seconds), COMPARED))
    between, usual_stature = _population_statistics(seconds, spreads)
    for row, first in enumerate(firsts):
        for column, second in enumerate(seconds):
            measured, upright = min(moments(first, _STATURE)[0], moments(second, _STATURE)[0]), 1.0
            for trait in range(COMPARED):
                offset, variance, chance, unmatched = difference(first, second, trait, spreads)
                if not variance:
                    continue
                chance *= _BOBBING if trait == _STATURE else 1.0
                same = variance * (chance + 2 * lasting[trait]) + unmatched
                same += spreads[trait, VISIT] ** 2
                steady = (_UPRIGHT * spreads[trait, FRAME]) ** 2
                if trait in (_HEIGHT, _STATURE):
                    same += 2 * max(variance - steady, 0.0)
                if trait < COLOURS:
                    ratio = heavy_student(offset, same) / heavy_student(
                        offset, same + between[trait]
                    )
                elif trait == _STATURE:
                    same += _quantisation_variance(first) + _quantisation_variance(second)
                    # A match of a rare stature is stronger evidence than one of a common stature.
                    rarity, apart = moments(first, trait)[1] - usual_stature, same + between[trait]
                    other = 0.3 * student(offset, apart) + 0.7 * student(rarity, apart / 2)
                    ratio, upright = student(offset, same) / other, min(steady / variance, 1.0)
                else:
                    ratio = student(offset, same) / student(offset, same + between[trait])
                importance = spreads[trait, IMPORTANCE] / (1 + 2 * measured * (trait == _HEIGHT))
                # Widths are taken at shares of the stature, so bending moves them on the body.
                importance *= upright if trait >= _WIDTHS else 1.0
                ratios[row, column, trait] = importance * math.log(ratio)
    return ratios


@inner_kernel
def heavy_student(offset: float, variance: float) -> float:
    """Student's density with three degrees of freedom, up to a constant: shadows are common."""
    return 1 / ((1 + offset * offset / (2 * variance)) ** 2 * math.sqrt(variance))


@kernel
def drifts(earlier: np.ndarray, later: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """(2, COMPARED) from pairs of one person's templates: weights, and weighted `lasting`."""
    totals = np.zeros((2, COMPARED))
    for row in range(len(earlier)):
        for trait in range(COMPARED):
            offset, variance, chance, unmatched = difference(
                earlier[row], later[row], trait, spreads
            )
            if variance:
                expected = chance + unmatched / variance
                weight = 1 / (1 + 2 * expected) ** 2
                totals[0, trait] += weight
                totals[1, trait] += weight * min(offset**2 / variance - expected, 4.0) / 2
    return totals


@kernel
def _population_statistics(templates: np.ndarray, spreads: np.ndarray) -> tuple[np.ndarray, float]:
    """The variance of each trait between two of these people, and their mean stature."""
    between, stature = spreads[:, BETWEEN] ** 2, _USUAL_STATURE
    for trait in range(COLOURS, COMPARED):
        count = total = squares = 0.0
        for template in templates:
            weight, mean, _ = moments(template, trait)
            share = weight / (weight + _PRIOR_FRAMES)
            count, total, squares = count + share, total + share * mean, squares + share * mean**2
        if count > 1:
            scatter = squares - total**2 / count
            between[trait] = (_PRIOR_PEOPLE * between[trait] + 2 * scatter) / (
                _PRIOR_PEOPLE + count - 1
            )
        if trait == _STATURE:
            stature = (_PRIOR_PEOPLE * stature + total) / (_PRIOR_PEOPLE + count)
    return between, stature


@inner_kernel
def difference(
    first: np.ndarray, second: np.ndarray, trait: int, spreads: np.ndarray
) -> tuple[float, float, float, float]:
    """A trait's difference, and its variance in one frame, which is 0 if either template lacks it.

    Also returns the share of that variance left after averaging, and the variance that is added
    because the aspects differ.
    """
    weight_a, a, scatter_a = moments(first, trait)
    weight_b, b, scatter_b = moments(second, trait)
    if weight_a < 1e-3 or weight_b < 1e-3:
        return 0.0, 0.0, 0.0, 0.0
    freedom = max(weight_a - 1, 0.0) + max(weight_b - 1, 0.0) + _PRIOR_FRAMES
    variance = (scatter_a + scatter_b + _PRIOR_FRAMES * spreads[trait, FRAME] ** 2) / freedom
    chance, margin = 1 / weight_a + 1 / weight_b, spreads[trait, ASPECT] ** 2
    if not margin:
        return a - b, variance, chance, 0.0
    common = offset = 0.0
    for aspect in range(_ASPECTS):
        left, right = first[trait, aspect], second[trait, aspect]
        scale = 1 / (left + right + 1e-9)
        common += left * right * scale
        offset += scale * (
            right * first[trait, _ASPECTS + aspect] - left * second[trait, _ASPECTS + aspect]
        )
    # What the common aspects leave of the weight counts through the means, with the margin.
    rest = max(1 / chance - common, 1e-9)
    loose = 1 / (1 / rest + margin / variance)
    total = common + loose
    unmatched = (loose / total) ** 2 * margin
    return (offset + loose * (a - b)) / total, variance, 1 / total - unmatched / variance, unmatched


@inner_kernel
def _quantisation_variance(template: np.ndarray) -> float:
    """The variance that pixel rows leave in a stature. A bobbing head averages it out."""
    weight, _, scatter = moments(template, _STATURE)
    return _ROW_ERROR**2 * math.exp(-scatter / (weight * _ROW_ERROR**2))


@inner_kernel
def moments(template: np.ndarray, trait: int) -> tuple[float, float, float]:
    """A trait's weight, mean and sum of squared deviations."""
    weight = total = 0.0
    for aspect in range(_ASPECTS):
        weight += template[trait, aspect]
        total += template[trait, _ASPECTS + aspect]
    mean = total / (weight + 1e-12)
    return weight, mean, max(template[trait, -1] - mean * total, 0.0)
