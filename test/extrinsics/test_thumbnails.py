import numpy as np
import pytest

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.extrinsics.thumbnails import FINE, Thumbnailer
from rgbd_tracking.geometry.poses import transform_points
from rgbd_tracking.geometry.projection import depths_at
from rgbd_tracking.simulation.camera import mounted


@pytest.mark.parametrize("distortion", [(), (-0.2, 0.03, 0.0, 0.0, 0.0)])
def test_a_thumbnails_own_points_project_on_to_their_depths(distortion):
    lens = Intrinsics(320, 240, 260.0, 260.0, 159.5, 119.5, distortion=distortion)
    rows, columns = np.indices((240, 320))
    depth, pose = (2000 + 10 * columns + 5 * rows).astype("u2"), mounted((1, 2, 1.5), 0.4, 0.2)
    image = Thumbnailer().of(ImageFrame("", 0.0, pose, lens, depth), FINE)
    depths, measured = depths_at(image.projector(pose), transform_points(pose, image.valid_points))
    assert np.mean(measured > 0) > 0.8
    assert np.abs(measured - depths)[measured > 0].max() < 0.035
