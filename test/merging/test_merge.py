from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial import KDTree
from support.lenses import other_lens, through, turned

from rgbd_tracking.data.frames import PointFrame
from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.merging.parameters import MergeParameters
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def frames():
    return create_scenario("room", 0, size=(320, 240)).capture(0).frames


def near(points, others, distance):
    return (KDTree(others).query(points)[0] < distance).mean()


def test_the_cloud_is_open3ds(frames):
    open3d = pytest.importorskip("open3d")
    lens = other_lens(frames[0].intrinsics)
    frame = replace(frames[0], intrinsics=lens)
    camera = open3d.camera.PinholeCameraIntrinsic(320, 240, lens.fx, lens.fy, lens.cx, lens.cy)
    dense = open3d.geometry.PointCloud.create_from_depth_image(
        open3d.geometry.Image(frame.depth), camera, np.linalg.inv(frame.pose)
    )
    expected, *_ = dense.voxel_down_sample_and_trace(0.05, np.full(3, -20.0), np.full(3, 20.0))
    expected = np.asarray(expected.points)
    exact = CloudMerger(MergeParameters(pixel_spacing=0.0)).merge(0.0, [frame]).points
    assert len(exact) == pytest.approx(len(expected), rel=0.03)
    assert near(exact, expected, 0.04) > 0.99
    assert near(expected, CloudMerger().merge(0.0, [frame]).points, 0.06) > 0.98


def test_clouds_merged_apart_combine_into_the_same(frames):
    whole = CloudMerger().merge(0.0, frames)
    combined = CloudMerger().combine(0.0, [CloudMerger().merge(0.0, [frame]) for frame in frames])
    assert near(whole.points, combined.points, 0.01) > 0.99
    assert [view.camera for view in combined.views] == ["cam1", "cam2", "cam3"]
    assert np.bincount(combined.view_indices) == pytest.approx(
        np.bincount(whole.view_indices), 0.01
    )


def test_colour_from_another_lens_is_registered(frames):
    frame = frames[0]
    lens = other_lens(frame.intrinsics, 0.88, 1.5, (0.07, -0.1, 0.0, 0.0, 0.04))
    other = replace(
        frame,
        colour=through(frame.colour, frame.intrinsics, lens, 0.04),
        colour_intrinsics=lens,
        colour_from_depth=np.linalg.inv(turned(0.04)),
    )
    true, found = (CloudMerger().merge(0.0, [each]) for each in (frame, other))
    errors = np.abs(found.colours.astype(int) - true.colours)[found.coloured].max(axis=1)
    assert found.coloured.mean() > 0.8
    assert (errors < 25).mean() > 0.95


def test_points_that_are_not_finite_are_left_out():
    points = np.float32([[0, 0, 2], [np.nan, 0, 1], [0, np.inf, 1], [0, 0, 0], [1e30, 0, 1]])
    cloud = CloudMerger().merge(0.0, [PointFrame("a", 0.0, np.eye(4), points)])
    assert cloud.points.tolist() == [pytest.approx([0, 0, 2], abs=0.03)]
