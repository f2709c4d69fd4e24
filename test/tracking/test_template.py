import numpy as np
import pytest

from rgbd_tracking.appearance.colour import add_colours
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.tracking.appearance.reid_model import ReidModel
from rgbd_tracking.tracking.appearance.signature import signatures
from rgbd_tracking.tracking.appearance.spreads import SPREADS
from rgbd_tracking.tracking.appearance.template import (
    COMPARED,
    SHAPE,
    TRAITS,
    accumulate,
    compare,
    trait_rows,
)

SLIM, BROAD = np.array([0.19, 0.42, 0.45, 0.47]), np.array([0.19, 0.56, 0.6, 0.62])


def template_of(statures, widths):
    """Someone seen in depth alone, who walks away from the camera."""
    count = len(statures)
    measures = np.zeros((count, layout.MEASURES), np.float32)
    measures[:, layout.STATURE], measures[:, layout.STATURE_WEIGHT] = statures, 1
    measures[:, layout.WIDTHS], measures[:, layout.WIDTH_WEIGHTS] = widths, 1
    measures[:, layout.BEARING] = 3, 0
    descriptors = Descriptors(
        np.zeros((count, layout.SLICES, layout.BINS), np.float32),
        np.zeros((count, layout.SLICES), np.int32),
        measures=measures,
    )
    template = np.zeros(SHAPE)
    for row in trait_rows(descriptors, signatures(descriptors, statures)):
        accumulate(template, row, 1 + 0j, 1.0)
    return template[None]


def cost_of_other_widths(statures):
    earlier = template_of(np.full(20, 1.7), SLIM)
    same, other = (
        compare(template_of(statures, widths), earlier, SPREADS, np.zeros(COMPARED)).sum()
        for widths in (SLIM, BROAD)
    )
    return same - other


def test_widths_count_for_less_when_someone_bends():
    upright = cost_of_other_widths(np.full(20, 1.7))
    bending = cost_of_other_widths(np.tile([1.7, 1.7, 1.7, 1.35], 5))
    assert upright > 1
    assert abs(bending) < upright / 3


def test_a_shadow_leaves_a_hue_as_it_is_and_lowers_its_weight():
    histograms = np.zeros((2, layout.SLICES, layout.BINS), np.float32)
    for own, light in zip(histograms, (1.0, 0.12), strict=True):
        colours = np.tile(light * np.array([90.0, 110.0, 200.0]), (layout.SLICES, 1))
        add_colours(own, colours, np.arange(layout.SLICES), np.ones(layout.SLICES))
    descriptors = Descriptors(histograms, np.full((2, layout.SLICES), 50, np.int32))
    rows = trait_rows(descriptors, signatures(descriptors, np.full(2, 1.7)))
    yellow = TRAITS.index("trunk yellow")
    assert rows[1, yellow] == pytest.approx(rows[0, yellow], rel=0.05)
    assert rows[1, COMPARED + yellow] < rows[0, COMPARED + yellow] / 2


def test_another_stature_counts_for_less_where_people_sit_down():
    standing, seated = (template_of(np.full(20, stature), SLIM) for stature in (1.7, 1.25))
    corridor, lounge = ReidModel(), ReidModel()
    for later in [standing, seated] * 5:
        corridor.learn_drift(standing, standing)
        lounge.learn_drift(standing, later)
    assert lounge.ratios(seated, standing) > 5 * corridor.ratios(seated, standing)
