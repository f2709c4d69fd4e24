"""Calibration by walking: from a recording without poses to a parameter file."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import yaml

from rgbd_tracking.data.frames import Capture, Frame, FrameDetector
from rgbd_tracking.extrinsics.calibration.floors import CameraFloor, find_floors
from rgbd_tracking.extrinsics.calibration.matching import Alignment
from rgbd_tracking.extrinsics.calibration.network import place_cameras
from rgbd_tracking.extrinsics.calibration.paths import FramePeople
from rgbd_tracking.extrinsics.calibration.refinement import PoseFit
from rgbd_tracking.extrinsics.depth_unit import in_metres
from rgbd_tracking.extrinsics.reports import rounded
from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.geometry.poses import inverse, pose_matrix

LONGEST = 120.0
"""Seconds of each camera that are used."""
_PERIOD = 0.06
"""Seconds: the least between the frames in which people are sought."""
_LEAST_SCORE = 0.6
_LEAST_OFFSET = 0.02
"""Seconds. A smaller difference between clocks does no harm."""

Reader = Callable[[], Iterable[Capture]]


@dataclass(frozen=True)
class Calibration:
    """Every mapping is by camera, in name order."""

    poses: dict[str, np.ndarray]
    """(4, 4), from the frame of its depth image or cloud to the world."""
    time_offsets: dict[str, float]
    """For the cameras whose clocks need one."""
    floors: dict[str, CameraFloor]
    fit: PoseFit | None
    """None if there was nothing to match: one camera, or every pose given."""

    def parameter_file(self) -> str:
        """The text of a ROS 2 parameter file."""
        cameras: dict[str, dict[str, object]] = {}
        for name, pose in self.poses.items():
            cameras[name] = {"pose": rounded(pose)}
            if name in self.time_offsets:
                cameras[name]["time_offset"] = round(self.time_offsets[name], 3)
            if unit := self.floors[name].unit:
                cameras[name]["depth_unit"] = float(f"{unit:.4g}")
        tree = {"/**": {"ros__parameters": {"cameras": cameras}}}
        comment = "# Found by rgbd-tracking calibrate. A pose is x y z qx qy qz qw.\n"
        return comment + yaml.safe_dump(tree, default_flow_style=None, width=120)


def calibrate(
    read: Reader,
    cameras: Mapping[str, CameraParameters],
    detect_once: FrameDetector,
    new_detector: Callable[[], FrameDetector],
) -> Calibration:
    """Find fixed cameras' poses. `read` starts the recording afresh; its poses are ignored.

    A camera that has a pose in `cameras` keeps it, and the others are placed in its world.
    `detect_once` takes each frame by itself, and each `new_detector` follows one camera.
    """
    floors = find_floors(_frames(read), cameras, detect_once)
    given = {name: pose_matrix(cameras[name].pose) for name in floors if floors[name].is_given}
    if len(floors) in (1, len(given)):
        return Calibration(
            {name: floor.pose for name, floor in floors.items()} | given, {}, floors, None
        )
    sightings = _detect_people(read, floors, new_detector)
    # Given poses may be far from the origin, and their floor at any height.
    origin = next((given[name] @ inverse(floors[name].pose) for name in given), np.eye(4))
    known = {
        name: Alignment.of(inverse(origin) @ pose @ inverse(floors[name].pose))
        for name, pose in given.items()
    }
    fit = place_cameras(sightings, {name: floors[name].surfaces for name in floors}, known)
    poses, offsets = {}, {}
    for name, placement, errors in zip(floors, fit.placements, fit.uncertainties, strict=True):
        poses[name] = given.get(name, origin @ placement.matrix() @ floors[name].pose)
        if abs(placement.lag) > max(_LEAST_OFFSET, 3 * errors[2]):
            applied = cameras[name].time_offset if name in cameras else 0.0
            offsets[name] = float(applied + placement.lag)
    return Calibration(poses, offsets, floors, fit)


def _frames(read: Reader) -> Iterator[Frame]:
    """Each camera's first `LONGEST` seconds, in order and thinned, with no repeats."""
    starts: dict[str, float] = {}
    latest: dict[str, float] = defaultdict(lambda: -math.inf)
    for capture in read():
        for frame in capture.frames:
            elapsed = frame.stamp - starts.setdefault(frame.camera, frame.stamp)
            if elapsed > LONGEST:
                return
            if frame.stamp >= latest[frame.camera] + _PERIOD:
                latest[frame.camera] = frame.stamp
                yield frame


def _detect_people(
    read: Reader, floors: dict[str, CameraFloor], new_detector: Callable[[], FrameDetector]
) -> dict[str, list[FramePeople]]:
    """The people that each camera sees by itself, on its own floor."""
    sightings: dict[str, list[FramePeople]] = {name: [] for name in floors}
    detectors = {name: new_detector() for name in floors}
    for frame in _frames(read):
        name = frame.camera
        frame = replace(in_metres(frame, floors[name].estimate.depth_scale), pose=floors[name].pose)
        people = detectors[name](frame)
        x, y, _ = people.positions[people.scores >= _LEAST_SCORE].T
        sightings[name].append(FramePeople(frame.stamp, x + 1j * y, next(iter(people.views), None)))
    return sightings
