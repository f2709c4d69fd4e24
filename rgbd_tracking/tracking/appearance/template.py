"""A person's appearance template over a whole visit, and the comparison of two templates.

A detection gives a row of traits (colours and body measures), each with a weight. A template sums
those along a track, separately for each aspect: the angle between the walking direction and the
line of sight. Two templates are compared at the aspects that both have, and otherwise with an extra
variance, since a person's front differs from their back.
"""

import math

import numpy as np

from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.tracking.appearance.signature import COLOUR_TRAITS, student

# Standard deviations: between two people; of one person from frame to frame, before any is
# measured; of a shift between visits; between aspects; and for each unit of change in the light,
# or for the body in the range. Last, the trait's weight in the log likelihood.
_SPREADS = np.array(
    [
        (0.75, 0.24, 0.12, 0.15, 0.15, 1.0),  # trunk: log value
        (0.25, 0.08, 0.035, 0.03, 0.05, 1.0),  # trunk: blue to yellow
        (0.25, 0.05, 0.025, 0.03, 0.03, 1.0),  # trunk: magenta to green
        (0.55, 0.25, 0.15, 0.05, 0.15, 1.0),  # legs: log value
        (0.18, 0.08, 0.04, 0.0, 0.05, 1.0),  # legs: blue to yellow
        (0.08, 0.04, 0.025, 0.0, 0.03, 1.0),  # legs: magenta to green
        (0.35, 0.30, 0.12, 0.3, 0.15, 1.0),  # head: log value
        (0.20, 0.20, 0.07, 0.08, 0.05, 1.0),  # trunk: contrast
        (0.12, 0.035, 0.025, 0.0, 0.02, 1.0),  # height, as the detector has it
        (0.125, 0.02, 0.003, 0.0, 0.025, 1.0),  # stature
        (0.09, 0.10, 0.04, 0.08, 0.04, 0.5),  # head: log width
        (0.13, 0.06, 0.015, 0.06, 0.04, 1.0),  # shoulders
        (0.15, 0.08, 0.02, 0.08, 0.04, 0.5),  # chest
        (0.15, 0.14, 0.04, 0.10, 0.04, 0.3),  # waist
    ]
)
COMPARED = len(_SPREADS)
_HEIGHT, _STATURE, _WIDTHS = COLOUR_TRAITS, COLOUR_TRAITS + 1, COLOUR_TRAITS + 2
_BRIGHTNESS, _WARMTH, _EXCESS_RANGE, _COUNT = range(COMPARED, COMPARED + 4)
"""The light and the metres beyond `_GOOD_RANGE` are averaged like traits, but not compared."""
ROW_SIZE = 2 * _COUNT + 2
"""Of a detection's row: the traits' values, their weights, and x and y of the line of sight."""
_ASPECTS = 5
SHAPE = _COUNT, 2 * _ASPECTS + 1
"""Of a template. A trait's row has weights and weighted sums by aspect, then a sum of squares."""

_USUAL_WIDTHS = np.array([(0.11, 0.12), (0.27, 0.145), (0.29, 0.15), (0.3, 0.165)])
"""Of head, shoulders, chest and waist, in statures: from the front, and from the side."""
_STOOP, _FULL_STRIDE = 0.016, 1.1
"""The share of their stature by which a walker is shorter on average, at this speed and above."""
_HEADING_SPEEDS = 0.25, 0.6
"""Between these speeds, in m/s, the direction of motion becomes a reliable facing."""
_VALUES = 0, 3, 6
_SHADES, _SHADE_CHANCES = np.array([(0, -0.3, 0.3, -0.7, 0.7), (0.7, 0.12, 0.12, 0.03, 0.03)])
"""Shadow or bright light shifts the `_VALUES` traits together: each shift, and its probability."""
_GOOD_RANGE = 4.0
_BOBBING = 0.5
"""The head's bobbing is regular, so it averages out sooner than chance would."""
_ROW_ERROR = 0.01
_UPRIGHT_VARIANCES = (1.7 * _SPREADS[:, 1]) ** 2
"""A height that varies more than this from frame to frame is of someone who bends or sits."""
_USUAL_STATURE = 1.71
_PRIOR_FRAMES, _PRIOR_PEOPLE = 6.0, 8.0


def trait_rows(descriptors: Descriptors, signatures: np.ndarray) -> np.ndarray:
    """(N, ROW_SIZE) float32, given the same detections' `signatures`."""
    rows = np.zeros((len(signatures), ROW_SIZE), np.float32)
    values, weights = rows[:, :_COUNT], rows[:, _COUNT:-2]
    known, sums, _ = signatures.reshape(len(rows), 3, -1)[:, :, :_STATURE].swapaxes(0, 1)
    values[:, :_STATURE], weights[:, :_STATURE] = sums / np.maximum(known, 1e-9), known
    if (measures := descriptors.measures) is not None:
        values[:, _STATURE] = measures[:, layout.STATURE]
        weights[:, _STATURE] = measures[:, layout.STATURE_WEIGHT]
        values[:, _WIDTHS:COMPARED] = measures[:, layout.WIDTHS]
        weights[:, _WIDTHS:COMPARED] = measures[:, layout.WIDTH_WEIGHTS]
        red, green, blue = measures[:, layout.LIGHT].T
        values[:, _BRIGHTNESS], values[:, _WARMTH] = green, red - blue
        weights[:, COMPARED:], rows[:, -2:] = known[:, :1], measures[:, layout.BEARING]
        values[:, _EXCESS_RANGE] = np.maximum(np.hypot(rows[:, -2], rows[:, -1]) - _GOOD_RANGE, 0)
        weights[:, _EXCESS_RANGE] = weights[:, _STATURE]
    return rows


@inner_kernel
def accumulate(template: np.ndarray, row: np.ndarray, velocity: complex, share: float) -> None:
    """Add one detection of someone who moves at `velocity`, with its weights times `share`."""
    speed, along = abs(velocity), velocity * complex(row[-2], -row[-1])
    heading_weight = (speed - _HEADING_SPEEDS[0]) / (_HEADING_SPEEDS[1] - _HEADING_SPEEDS[0])
    heading_weight = min(max(heading_weight, 0.0), 1.0) if along != 0 else 0.0
    angle = abs(math.atan2(along.imag, along.real))
    for trait in range(_COUNT):
        value, weight, turn = 1.0 * row[trait], share * row[_COUNT + trait], angle / math.pi
        directed = heading_weight if trait < COLOUR_TRAITS else 0.0
        if weight <= 0:
            continue
        if trait == _STATURE:
            value *= 1 + _STOOP * min(speed / _FULL_STRIDE, 1.0) ** 2
        elif _WIDTHS <= trait < COMPARED:
            front, side = _USUAL_WIDTHS[trait - _WIDTHS, 0], _USUAL_WIDTHS[trait - _WIDTHS, 1]
            usual = row[_STATURE] * math.hypot(front * math.cos(angle), side * math.sin(angle))
            value = math.log(max(value, 0.01) / max(usual, 0.01))
            weight, directed, turn = weight * heading_weight, 1.0, 1 - abs(1 - 2 * turn)
        for aspect in range(_ASPECTS):
            near = max(1 - abs(turn * (_ASPECTS - 1) - aspect), 0.0)
            part = weight * (directed * near + (1 - directed) / _ASPECTS)
            template[trait, aspect] += part
            template[trait, _ASPECTS + aspect] += part * value
        template[trait, -1] += weight * value * value


@inner_kernel
def limit(template: np.ndarray, most: float) -> None:
    """Scale each trait down to a weight of `most`, so that later detections can still change it."""
    for trait in range(_COUNT):
        weight = _moments(template, trait)[0]
        for column in range(template.shape[1] if weight > most else 0):
            template[trait, column] *= most / weight


@kernel
def compare(firsts: np.ndarray, seconds: np.ndarray, lasting: np.ndarray) -> np.ndarray:
    """(2, N, M) log likelihood ratios of same against different person: by colour, and by body.

    `lasting` (COMPARED,) is the share of each trait's variance that does not average out over a
    visit. The `seconds` also serve to estimate how much bodies differ in this scene.
    """
    ratios = np.zeros((2, len(firsts), len(seconds)))
    shaded, (between, usual_stature) = np.empty(len(_SHADES)), _population_statistics(seconds)
    for row, first in enumerate(firsts):
        for column, second in enumerate(seconds):
            light_change = _gap(first, second, _BRIGHTNESS) ** 2 + _gap(first, second, _WARMTH) ** 2
            range_change = _gap(first, second, _EXCESS_RANGE) ** 2
            measured = min(_moments(first, _STATURE)[0], _moments(second, _STATURE)[0])
            shaded[:], colour, body, upright = _SHADE_CHANCES, 1.0, 0.0, 1.0
            for trait in range(COMPARED):
                offset, variance, chance, unmatched = _difference(first, second, trait)
                if not variance:
                    continue
                chance *= _BOBBING if trait == _STATURE else 1.0
                change = light_change if trait < COLOUR_TRAITS else range_change
                same = variance * (chance + 2 * lasting[trait]) + unmatched
                same += _SPREADS[trait, 2] ** 2 + change * _SPREADS[trait, 4] ** 2
                if trait == _STATURE:
                    same += _quantisation_variance(first) + _quantisation_variance(second)
                    # Widths are taken at shares of the stature, so bending moves them on the body.
                    upright = min(_UPRIGHT_VARIANCES[trait] / variance, 1.0)
                if trait in (_HEIGHT, _STATURE):
                    same += 2 * max(variance - _UPRIGHT_VARIANCES[trait], 0.0)
                other = student(offset, same + between[trait])
                if trait == _STATURE:
                    # A match of a rare stature is stronger evidence than one of a common stature.
                    rarity = _moments(first, trait)[1] - usual_stature
                    other = 0.3 * other + 0.7 * student(rarity, (same + between[trait]) / 2)
                if trait in _VALUES:
                    for shade in range(len(_SHADES)):
                        shaded[shade] *= student(offset - _SHADES[shade], same) / other
                elif trait < COLOUR_TRAITS:
                    colour *= student(offset, same) / other
                else:
                    importance = _SPREADS[trait, 5] / (1 + 2 * measured * (trait == _HEIGHT))
                    importance *= upright if trait >= _WIDTHS else 1.0
                    body += importance * math.log(student(offset, same) / other)
            ratios[0, row, column] = math.log(colour * shaded.sum() + 1e-300)
            ratios[1, row, column] = body
    return ratios


@kernel
def drifts(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
    """(2, COMPARED) from pairs of one person's templates: weights, and weighted `lasting`."""
    totals = np.zeros((2, COMPARED))
    for row in range(len(earlier)):
        for trait in range(COMPARED):
            offset, variance, chance, unmatched = _difference(earlier[row], later[row], trait)
            if variance:
                expected = chance + unmatched / variance
                weight = 1 / (1 + 2 * expected) ** 2
                totals[0, trait] += weight
                totals[1, trait] += weight * min(offset**2 / variance - expected, 4.0) / 2
    return totals


@kernel
def _population_statistics(templates: np.ndarray) -> tuple[np.ndarray, float]:
    """The variance of each trait between two of these people, and their mean stature."""
    between, stature = _SPREADS[:, 0] ** 2, _USUAL_STATURE
    for trait in range(COLOUR_TRAITS, COMPARED):
        count = total = squares = 0.0
        for template in templates:
            weight, mean, _ = _moments(template, trait)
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
def _difference(
    first: np.ndarray, second: np.ndarray, trait: int
) -> tuple[float, float, float, float]:
    """A trait's difference, and its variance in one frame, which is 0 if either template lacks it.

    Also returns the share of that variance left after averaging, and the variance that is added
    because the aspects differ.
    """
    weight_a, a, scatter_a = _moments(first, trait)
    weight_b, b, scatter_b = _moments(second, trait)
    if weight_a < 1e-3 or weight_b < 1e-3:
        return 0.0, 0.0, 0.0, 0.0
    freedom = max(weight_a - 1, 0.0) + max(weight_b - 1, 0.0) + _PRIOR_FRAMES
    variance = (scatter_a + scatter_b + _PRIOR_FRAMES * _SPREADS[trait, 1] ** 2) / freedom
    chance, margin = 1 / weight_a + 1 / weight_b, _SPREADS[trait, 3] ** 2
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
def _gap(first: np.ndarray, second: np.ndarray, trait: int) -> float:
    return _moments(first, trait)[1] - _moments(second, trait)[1]


@inner_kernel
def _quantisation_variance(template: np.ndarray) -> float:
    """The variance that pixel rows leave in a stature. A bobbing head averages it out."""
    weight, _, scatter = _moments(template, _STATURE)
    return _ROW_ERROR**2 * math.exp(-scatter / (weight * _ROW_ERROR**2))


@inner_kernel
def _moments(template: np.ndarray, trait: int) -> tuple[float, float, float]:
    """A trait's weight, mean and sum of squared deviations."""
    weight = total = 0.0
    for aspect in range(_ASPECTS):
        weight += template[trait, aspect]
        total += template[trait, _ASPECTS + aspect]
    mean = total / (weight + 1e-12)
    return weight, mean, max(template[trait, -1] - mean * total, 0.0)
