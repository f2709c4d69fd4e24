"""A message names the parameter that gave a wrong value, and does not blame tf or the unit."""

import numpy as np
import pytest
from support.drivers import publish
from support.live import Live, room
from support.mounts import Tracked, frames_of, published, seen_from

from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.simulation.camera import mounted


@pytest.fixture(scope="module")
def frames():
    return frames_of(seen_from(2.2, 15, duration=1.0))


@pytest.mark.parametrize(
    ("name", "value", "has_tf"),
    [("height", 22, True), ("height", 22, False), ("tilt", 40, True), ("depth_unit", 0.002, True)],
)
def test_a_mistaken_parameter_is_named(name, value, has_tf, frames, tmp_path):
    messages = published(frames, frames[0].pose if has_tf else None)
    tracked = Tracked(messages, tmp_path, **{name: value})
    assert tracked.said(f"cameras.cam1.{name} = {value}")
    assert not tracked.said("from tf", "off") and not tracked.said("its unit")
    of_floor = [text for text in tracked.summary["warnings"] if "z = " in text]
    assert all(f"cameras.cam1.{name}" in text for text in of_floor)


def test_a_mistaken_height_is_not_blamed_on_another_camera():
    live = Live(publish(room(1.0, cameras=2)), {"cameras.cam1.height": 22.0})
    assert live.said("finds nobody", "cameras.cam1.height = 22")
    assert not live.said("check its pose")


def test_a_mistaken_pose_is_traced_to_its_parameter(frames, tmp_path):
    pose = list(pose_values(mounted((0, 0, 2.2), 0, np.radians(23))))
    assert Tracked(published(frames), tmp_path, pose=pose).said("from cameras.cam1.pose", "off")
