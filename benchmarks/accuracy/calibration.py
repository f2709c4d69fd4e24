"""How near calibration by walking comes to the true poses, in simulated rooms with noise."""

from dataclasses import replace

import numpy as np

from benchmarks.rows import Row, Run
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.pipeline import calibrate_cameras
from rgbd_tracking.simulation.scenarios import create_scenario


def pose_errors(poses, cameras):
    """(cameras, 2): metres and degrees from the truth, in a world under the first camera."""
    x, y = cameras[0].mount[:2, 2] / np.hypot(*cameras[0].mount[:2, 2])
    world = np.eye(4)
    world[:2, :2], world[:2, 3] = [[x, -y], [y, x]], cameras[0].mount[:2, 3]
    gaps = np.array([inverse(world @ poses[camera.name]) @ camera.mount for camera in cameras])
    cosines = (np.trace(gaps[:, :3, :3], axis1=1, axis2=2) - 1) / 2
    angles = np.degrees(np.arccos(cosines.clip(-1, 1)))
    return np.column_stack([np.linalg.norm(gaps[:, :3, 3], axis=1), angles])


def depth_only(scenario):
    """The captures, with neither colour nor poses."""
    return [
        replace(c, frames=tuple(replace(f, colour=None, pose=np.eye(4)) for f in c.frames))
        for c in scenario
    ]


def worst_camera(seed):
    """Of three, after 20 s at 10 Hz and 640x480 with one to three walkers."""
    scenario = create_scenario("room", seed, people=1 + seed % 3, rate=10)
    found = calibrate_cameras(depth_only(scenario).copy)
    metres, degrees = pose_errors(found.poses, scenario.scene.cameras).max(axis=0)
    return {"cm": 100 * metres, "degrees": degrees}


def _worst(results):
    cm, degrees = ([each[name] for each in results] for name in ("cm", "degrees"))
    return {"mean cm": np.mean(cm), "cm": max(cm), "degrees": max(degrees)}


def rows():
    for first, name in enumerate(("1_walker", "2_walkers", "3_walkers")):
        runs = [Run(worst_camera, (seed,)) for seed in range(first, 9, 3)]
        yield Row(f"calibration/{name}", runs, _worst)
