"""The page's projection puts a point where it is in the picture."""

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.web.pictures import JpegPicture, encode_picture


@pytest.mark.parametrize("roll", [0, 90, 180, 270])
@pytest.mark.parametrize("distortion", [(), (-0.25, 0.06, 0.001, 0.0, 0.0)])
def test_a_dot_is_where_the_projection_says(roll, distortion):
    lens = Intrinsics(640, 400, 420.0, 410.0, 325.0, 195.0, distortion=distortion)
    pose, seen = np.eye(4), np.array([1.6, -0.9, 3.0])
    pose[:3, :3] = Rotation.from_euler("zxz", [roll, -105, 30], degrees=True).as_matrix()
    pose[:3, 3] = 1, 2, 2.2
    matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]])
    still = np.zeros(3), np.zeros(3)
    pixel = cv2.projectPoints(seen[None], *still, matrix, np.array(distortion or [0.0] * 4))[0]
    colour = np.zeros((400, 640, 3), np.uint8)
    cv2.circle(colour, pixel.ravel().round().astype(int).tolist(), 5, (255, 255, 255), -1)
    frame = ImageFrame("camera", 0.0, pose, lens, np.ones((400, 640), np.uint16), colour)

    picture = JpegPicture.from_file(encode_picture(frame, 320).to_file())

    image = cv2.imdecode(np.frombuffer(picture.jpeg, np.uint8), cv2.IMREAD_GRAYSCALE)
    assert image.shape == ((320, 200) if roll % 180 else (200, 320))
    u, v, depth = picture.projection @ pose @ [*seen, 1]
    assert np.argwhere(image > 128).mean(axis=0) == pytest.approx([v / depth, u / depth], abs=0.8)
