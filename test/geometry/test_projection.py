import cv2
import numpy as np

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.poses import inverse, pose_matrix
from rgbd_tracking.geometry.projection import Projector, depths_at, pixels_at, view_points

LENS = Intrinsics(80, 60, 70.0, 65.0, 41.0, 28.5)
POSE = pose_matrix([3, -2, 1.5, 0.5, -0.5, 0.5, -0.5])
VIEW = View("a", POSE, LENS, np.random.default_rng(0).integers(500, 9000, (60, 80), np.uint16))


def test_points_fall_in_the_pixels_that_opencv_gives():
    points = np.random.default_rng(1).uniform((-3, -6, 0), (9, 2, 3), (500, 3))
    to_camera = inverse(POSE)
    matrix = np.array([[LENS.fx, 0, LENS.cx], [0, LENS.fy, LENS.cy], [0, 0, 1]])
    turn = cv2.Rodrigues(to_camera[:3, :3])[0]
    pixels = cv2.projectPoints(points, turn, to_camera[:3, 3], matrix, None)[0][:, 0].round()
    inside = ((pixels >= 0) & (pixels < (80, 60))).all(axis=1) & (points[:, 0] > 3.05)
    rows, columns, _ = pixels_at(Projector.of(VIEW), points)
    assert 50 < inside.sum() < 450
    assert (np.column_stack([columns, rows]) == np.where(inside[:, None], pixels, -1)).all()


def test_the_points_of_a_view_project_to_their_own_depths():
    points = view_points(VIEW).reshape(-1, 3) - (100, 200, 0)
    for depths in depths_at(Projector.of(VIEW, (100, 200)), points):
        assert np.allclose(depths, VIEW.depth.ravel() / 1000)
