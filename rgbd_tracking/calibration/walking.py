"""Calibration by walking: from a recording without poses to a parameter file."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import yaml

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.calibration.background import Background, upright_surfaces
from rgbd_tracking.calibration.network import place_cameras, saw_walking
from rgbd_tracking.calibration.paths import Sighting
from rgbd_tracking.calibration.refinement import Fit
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.frames import Capture, Frame
from rgbd_tracking.detection.detector import PersonDetector
from rgbd_tracking.geometry.floor import Floor, FloorError, find_floor, sample_points
from rgbd_tracking.geometry.poses import pose_values
from rgbd_tracking.merging.merger import CloudMerger

LONGEST = 120.0
"""Seconds of each camera that are used."""
_PERIOD = 0.06
"""Seconds: the least between the frames in which people are sought."""
_LEAST_SCORE = 0.6
_TURNED = ((1, 0, 0), (-1, 0, 0), (0, 1, 0))
"""Which way is up for a camera on either side, or upside down."""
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
    floors: dict[str, Floor]
    fit: Fit | None
    """None for a single camera."""

    def parameter_file(self) -> str:
        """The text of a ROS 2 parameter file."""
        cameras: dict[str, dict[str, object]] = {}
        for name, pose in self.poses.items():
            cameras[name] = {"pose": [round(value, 4) + 0.0 for value in pose_values(pose)]}
            if name in self.time_offsets:
                cameras[name]["time_offset"] = round(self.time_offsets[name], 3)
        tree = {"/**": {"ros__parameters": {"cameras": cameras}}}
        comment = "# Found by rgbd-tracking calibrate. A pose is x y z qx qy qz qw.\n"
        return comment + yaml.safe_dump(tree, default_flow_style=None, width=120)


def calibrate(read: Reader, config: Config | None = None) -> Calibration:
    """Find fixed cameras' poses. `read` starts the recording afresh; its poses are ignored."""
    config = config or Config()
    backgrounds = _backgrounds(read)
    floors, sightings = _floors_and_sightings(read, backgrounds, config)
    if len(floors) == 1:
        return Calibration({name: floor.pose for name, floor in floors.items()}, {}, floors, None)
    surfaces = {name: upright_surfaces(backgrounds[name], floors[name].pose) for name in floors}
    fit = place_cameras(sightings, surfaces)
    poses, offsets = {}, {}
    for name, placement, errors in zip(floors, fit.placements, fit.uncertainties, strict=True):
        poses[name] = placement.matrix() @ floors[name].pose
        if abs(placement.lag) > max(_LEAST_OFFSET, 3 * errors[2]):
            applied = config.cameras[name].time_offset if name in config.cameras else 0.0
            offsets[name] = float(applied + placement.lag)
    return Calibration(poses, offsets, floors, fit)


def _frames(read: Reader) -> Iterator[Frame]:
    """Each camera's first `LONGEST` seconds, in order and thinned. A loop is left out."""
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


def _backgrounds(read: Reader) -> dict[str, np.ndarray]:
    """What stays still before each camera, as (N, 3) points, by name in order."""
    backgrounds: dict[str, Background] = defaultdict(Background)
    for frame in _frames(read):
        if backgrounds[frame.camera].wants(frame.stamp):
            backgrounds[frame.camera].add(frame.stamp, sample_points(frame))
    if not backgrounds:
        raise InputError("the input holds no depth image or cloud: calibration needs the cameras'")
    points = {}
    for name in sorted(backgrounds):
        try:
            points[name] = backgrounds[name].points()
        except InputError as error:
            raise InputError(f"camera {name}: {error}") from error
    return points


def _floors_and_sightings(
    read: Reader, backgrounds: dict[str, np.ndarray], config: Config
) -> tuple[dict[str, Floor], dict[str, list[Sighting]]]:
    """The floor is the plane that people walk on. Cameras are first taken to be upright."""
    floors: dict[str, Floor] = {}
    sightings: dict[str, list[Sighting]] = {}
    refusals: dict[str, str] = {}
    pending = set(backgrounds)
    for up in (None, *_TURNED):
        guesses = {}
        for name in sorted(pending):
            try:
                guesses[name] = find_floor(backgrounds[name], up)
            except FloorError as error:
                refusals.setdefault(name, str(error))
        for name, seen in _sight(read, guesses, config).items():
            if up is None or saw_walking(seen):
                floors[name], sightings[name] = guesses[name], seen
            if saw_walking(seen):
                pending.remove(name)
    if lost := sorted(set(backgrounds) - set(floors)):
        raise InputError("; ".join(f"camera {name}: {refusals[name]}" for name in lost))
    return dict(sorted(floors.items())), dict(sorted(sightings.items()))


def _sight(read: Reader, floors: dict[str, Floor], config: Config) -> dict[str, list[Sighting]]:
    """The people whom each of these cameras sees by itself, on its own floor."""
    sightings: dict[str, list[Sighting]] = {name: [] for name in floors}
    stages = {name: (CloudMerger(config.merge), PersonDetector(config.detector)) for name in floors}
    for frame in _frames(read) if floors else ():
        if frame.camera in floors:
            merger, detector = stages[frame.camera]
            cloud = merger.merge(frame.stamp, [replace(frame, pose=floors[frame.camera].pose)])
            people = detector.detect(cloud)
            x, y, _ = people.positions[people.scores >= _LEAST_SCORE].T
            view = next(iter(cloud.views), None)
            sightings[frame.camera].append(Sighting(frame.stamp, x + 1j * y, view))
    return sightings
