"""How near calibration by walking comes to the true poses, in simulated rooms with noise."""

import argparse
import time
from dataclasses import replace

import numpy as np

from rgbd_tracking.base.errors import InputError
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=range(9))
    print("The worst camera of three, after 20 s at 10 Hz and 640x480")
    print("seed  walkers     cm  degrees  residual cm  seconds")
    for seed in parser.parse_args().seeds:
        walkers = 1 + seed % 3
        scenario = create_scenario("room", seed, people=walkers, rate=10)
        captures, started = depth_only(scenario), time.process_time()
        try:
            found = calibrate_cameras(captures.copy)
        except InputError as error:
            print(f"{seed:4} {walkers:8}  refused: {error}")
            continue
        metres, degrees = pose_errors(found.poses, scenario.scene.cameras).max(axis=0)
        print(
            f"{seed:4} {walkers:8} {100 * metres:6.1f} {degrees:8.2f} "
            f"{100 * found.fit.path_residuals.max():12.1f} {time.process_time() - started:8.1f}"
        )


if __name__ == "__main__":
    main()
