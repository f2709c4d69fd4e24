import numpy as np

from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors
from rgbd_tracking.tracking.appearance.signature import signatures
from rgbd_tracking.tracking.appearance.template import (
    COMPARED,
    SHAPE,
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
        compare(template_of(statures, widths), earlier, np.zeros(COMPARED))[1, 0, 0]
        for widths in (SLIM, BROAD)
    )
    return same - other


def test_widths_count_for_less_when_someone_bends():
    upright = cost_of_other_widths(np.full(20, 1.7))
    bending = cost_of_other_widths(np.tile([1.7, 1.7, 1.7, 1.35], 5))
    assert upright > 1
    assert abs(bending) < upright / 3
