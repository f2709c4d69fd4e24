import cv2
import numpy as np
import pytest

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.geometry.poses import inverse, transform_points
from rgbd_tracking.simulation.camera import SimulatedCamera, mounted

LENS = Intrinsics(160, 120, 131.0, 133.0, 81.0, 58.0, 0.0, (0.09, -0.04, 0.0, 0.0, 0.0))
MOUNT = mounted((1.0, -2.0, 2.2), yaw=0.7, pitch=0.3, roll=0.1)


def test_projection_equals_opencv():
    seen = np.random.default_rng(0).uniform((-1, -0.8, 2), (1, 0.8, 6), (50, 3))
    matrix = np.array([[LENS.fx, 0, LENS.cx], [0, LENS.fy, LENS.cy], [0, 0, 1]])
    expected = cv2.projectPoints(seen, np.zeros(3), np.zeros(3), matrix, np.array(LENS.distortion))
    pixels, depths = SimulatedCamera("", LENS, MOUNT).project(transform_points(MOUNT, seen))
    assert pixels == pytest.approx(expected[0][:, 0])
    assert depths == pytest.approx(seen[:, 2])


def test_rays_project_to_their_pixels_through_a_skewed_lens():
    camera = SimulatedCamera("", Intrinsics(**vars(LENS) | {"skew": 4.0}), MOUNT)
    seen = 3 * np.column_stack([camera.rays.reshape(2, -1).T, np.ones(160 * 120)])
    pixels, _ = camera.project(transform_points(MOUNT, seen))
    assert np.abs(pixels - np.indices((120, 160)).reshape(2, -1).T[:, ::-1]).max() < 0.01


def test_points_behind_beside_too_near_or_too_far_are_out_of_view():
    seen = np.array([(0, 0, 3), (0, 0, -3), (3, 0, 3), (30, 0, 3), (0, 0, 0.3), (0, 0, 9)])
    _, depths = SimulatedCamera("", LENS, MOUNT).project(transform_points(MOUNT, seen))
    assert np.isfinite(depths).tolist() == [True, False, False, False, False, False]


def test_a_positive_pitch_looks_down():
    ahead = transform_points(
        inverse(mounted((0, 0, 2), np.pi / 2, np.pi / 4)), np.array([[0, 2, 0]])
    )
    assert ahead[0] == pytest.approx([0, 0, 8**0.5])
