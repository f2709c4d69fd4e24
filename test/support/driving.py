"""A robot with one camera that drives as a test says, among people who stand or walk."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from support.faults import in_order
from support.mounts import OPTICAL, frames_of, published, stage

from rgbd_tracking.sensors.messages.encoding import tf_message
from rgbd_tracking.simulation.camera import mounted
from rgbd_tracking.simulation.rendered import EPOCH, RenderedScenario
from rgbd_tracking.simulation.walking import STEP, Path

_TIMES = np.arange(-1.0, 20.0, STEP)
MOTIONS = {
    "swinging": lambda t: (0.0, 0.0, 0.45 * np.sin(2 * t)),
    "in steps": lambda t: (0.0, 0.0, np.interp(t, [1, 1.7, 2.5, 3.6], [0, 0.5, 0.5, -0.4])),
    "weaving": lambda t: (0.3 * t - 0.6, 0.1 * np.sin(1.5 * t), 0.35 * np.cos(1.5 * t)),
    "approaching": lambda t: (0.3 * t + 1.2, 0.1 * np.sin(1.5 * t), 0.35 * np.cos(1.5 * t)),
    "straight": lambda t: (0.4 * t + 0.8, 0.0, 0.0),
    "still": lambda t: (0.0, 0.0, 0.0),
}
"""From the time to x, y and heading. The far wall comes into range at about x = 0.5."""


def path(place_at):
    x, y, heading = np.broadcast_arrays(*place_at(_TIMES), _TIMES)[:3]
    speeds = np.hypot(np.gradient(x, STEP), np.gradient(y, STEP))
    return Path(np.column_stack([x, y, heading, STEP * speeds.cumsum(), speeds, 0 * x]))


def scenario_of(motion, paths=None, *, rate=8.0, seconds=5.0, size=(160, 120), walls=True):
    scene = stage(people=len(paths) if paths else 3, duration=seconds).scene
    (camera,) = scene.cameras
    focal, (width, height) = 0.82 * size[0], size
    lens = replace(camera.intrinsics, width=width, height=height, fx=focal, fy=focal)
    camera = replace(
        camera,
        intrinsics=replace(lens, cx=width / 2, cy=height / 2),
        mount=mounted((0.1, 0.0, 1.2), 0.0, 0.1),
        carrier=path(MOTIONS[motion]),
    )
    fixtures = scene.fixtures if walls else scene.fixtures[:1]
    scene = replace(scene, cameras=(camera,), paths=paths or scene.paths, fixtures=fixtures)
    return RenderedScenario(scene, 0, seconds, rate)


@lru_cache
def driven(motion, rate=8.0, seconds=5.0):
    """The scenario, and its frames."""
    scenario = scenario_of(motion, rate=rate, seconds=seconds)
    return scenario, frames_of(scenario)


def with_odometry(scenario, frames, lag=0.0):
    """Messages, whose tf has each pose `lag` seconds after the robot had it."""
    (camera,) = scenario.scene.cameras
    static = tf_message(EPOCH - 1, [("base_link", OPTICAL, camera.mount)], static=True)
    times = np.arange(-0.6, frames[-1].stamp - EPOCH + 0.6, 1 / 25).tolist()
    odometry = [
        tf_message(EPOCH + time, [("odom", "base_link", camera.carrier_pose(time - lag))])
        for time in times
    ]
    return in_order([static, *odometry, *published(frames)])
