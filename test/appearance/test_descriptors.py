from dataclasses import replace

import numpy as np
import pytest

from rgbd_tracking.appearance.extractor import DescriptorExtractor
from rgbd_tracking.appearance.parameters import DescriptorParameters
from rgbd_tracking.data.descriptor_layout import BLOCKS, FPFH, HUE, SLICES
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.tracking.appearance.similarity import similarity


def scene(index):
    """A cloud, and everyone's true place in order of id."""
    room = create_scenario("room", 2, size=(320, 240))
    cloud = CloudMerger().merge(0.0, room.capture(index).frames)
    return cloud, Detections.of(0.0, room.truth()[index].positions)


def described(cloud, detections, **parameters):
    extractor = DescriptorExtractor(DescriptorParameters(**parameters))
    return extractor.describe(cloud, detections).descriptors


def test_fpfh_is_open3ds(monkeypatch):
    pytest.importorskip("open3d")
    from support.open3d_fpfh import mean_fpfh

    ours = described(*scene(0))
    monkeypatch.setattr("rgbd_tracking.appearance.fpfh.mean_fpfh", mean_fpfh)
    theirs = described(*scene(0))
    assert np.abs(ours.histograms - theirs.histograms)[..., FPFH].max() < 0.01


def test_each_slice_with_points_has_histograms_that_sum_to_one():
    found = described(*scene(0))
    assert found.histograms.shape[1] == SLICES
    for block in BLOCKS.values():
        assert np.allclose(found.histograms[found.point_counts > 9][:, block].sum(axis=1), 1)


def test_people_resemble_themselves_a_second_later():
    first, second = described(*scene(0)), described(*scene(15))
    scores = similarity(first, second)
    assert scores.argmax(axis=1).tolist() == list(range(5))
    assert np.allclose(scores, similarity(second, first).T, atol=1e-5)


def test_no_points_and_no_colour_are_unknown_rather_than_wrong():
    cloud, people = scene(0)
    nowhere = described(cloud, Detections.of(0.0, [[50.0, 50.0]]))
    assert similarity(nowhere, described(cloud, people)) == pytest.approx(0)
    grey = described(replace(cloud, coloured=np.zeros_like(cloud.coloured)), people)
    assert not grey.histograms[..., HUE].any()
    assert grey.histograms[..., FPFH].any()


@pytest.mark.parametrize(
    ("light", "level", "noise", "is_kept"),
    [(0.2, 0, 3, True), (1, 0, 15, True), (0.02, 2, 2, False), (0.02, 40, 20, False)],
)
def test_colour_that_is_only_noise_is_unknown(light, level, noise, is_kept):
    cloud, people = scene(0)
    grain = np.random.default_rng(0).normal(level, noise, cloud.colours.shape)
    colours = (light * cloud.colours + grain).clip(0, 255).astype(np.uint8)
    found = described(replace(cloud, colours=colours), people)
    assert found.histograms[..., HUE].any() == is_kept
    assert (
        np.array_equal(found.histograms, described(cloud, people, colour=False).histograms)
        != is_kept
    )
