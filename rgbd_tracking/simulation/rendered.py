"""A scene as a recording, rendered as it is read."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture, ImageFrame
from rgbd_tracking.data.scans import Scan
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.simulation.bodies import BodyPoser
from rgbd_tracking.simulation.raster import Canvas, Rasteriser
from rgbd_tracking.simulation.scene import Scene
from rgbd_tracking.simulation.sensor import measure

EPOCH = 1_700_000_000.0
"""The stamp of time 0."""
_LASER_PHASE = -0.37
"""The time of a laser's first scan, in its periods. It is not in step with the cameras."""
_LEAST_AREA = 0.05
"""Square metres of someone that must show for a labelled detection: twenty 5 cm voxels."""


class RenderedScenario(Recording):
    """The same seed gives the same frames, whichever of them are asked for and in any order.

    If `labelled`, captures carry the true position of everyone in view who is not hidden, as in
    the thesis's experiments, and so bypass the detector. `light` gives the strength of red, green
    and blue at a time.
    """

    def __init__(
        self,
        scene: Scene,
        seed: int,
        duration: float,
        rate: float,
        *,
        labelled: bool = False,
        light: Callable[[float], np.ndarray] | None = None,
    ) -> None:
        super().__init__()
        self.scene, self.rate, self.rig = scene, rate, scene.cameras
        self._seed, self._labelled, self._light = seed, labelled, light
        self._count = max(round(duration * rate), 1)
        self._poser = BodyPoser(scene.bodies)
        self._rasterisers = [Rasteriser(camera.rays, camera.gains) for camera in scene.cameras]
        self._backgrounds: dict[int, Canvas] = {}

    def __iter__(self) -> Iterator[Capture]:
        return map(self.capture, range(self._count))

    def describe(self) -> list[str]:
        people, cameras = len(self.scene.bodies), len(self.scene.cameras)
        return [f"{people} people, {cameras} cameras, {self._count} frames at {self.rate:g} Hz"]

    def capture_count(self) -> int:
        return self._count

    def truth(self) -> list[Labels]:
        """Known at any time, without rendering."""
        return [self._labels(index) for index in range(self._count)]

    def capture(self, index: int) -> Capture:
        """Every camera's frame of that number."""
        frames, areas = zip(
            *(self._frame(camera, index) for camera in range(len(self.scene.cameras))), strict=True
        )
        capture = Capture(stamp_at(index / self.rate), frames, scans=self.scans(index))
        if self._labelled:
            return replace(capture, detections=self._detections(index, np.sum(areas, axis=0)))
        return capture

    def scans(self, index: int) -> tuple[Scan, ...]:
        """The lasers' scans since the frame before that of this number."""
        return tuple(
            self._scan(number, sweep)
            for number, laser in enumerate(self.scene.lasers)
            for sweep in range(*(_sweeps(i / self.rate, laser.rate) for i in (index - 1, index)))
        )

    def _scan(self, number: int, sweep: int) -> Scan:
        laser = self.scene.lasers[number]
        time = (sweep + _LASER_PHASE) / laser.rate
        pose, (people, _) = laser.pose(time), self._poser.posed(self.scene.states(time))
        rng = np.random.default_rng([self._seed, sweep, number, 1])
        ranges, _ = laser.measure(np.concatenate([self.scene.fixtures, people]), pose, rng)
        angles = -laser.field_of_view / 2, laser.field_of_view / laser.beams
        return Scan(laser.name, stamp_at(time), pose, *angles, ranges)

    def _labels(self, index: int) -> Labels:
        return self.scene.labels(index / self.rate, stamp_at(index / self.rate))

    def _detections(self, index: int, areas: np.ndarray) -> Detections:
        labels = self._labels(index)
        people = np.array(labels.ids, int) - 1
        shown = np.flatnonzero(~labels.ignored & (areas[people] >= _LEAST_AREA))
        shown = np.random.default_rng([self._seed, index]).permutation(shown)
        bodies = [self.scene.bodies[person] for person in people[shown]]
        sizes = [body.radius for body in bodies], [body.height for body in bodies]
        return Detections.of(labels.stamp, labels.positions[shown], 1.0, *sizes)

    def _frame(self, number: int, index: int) -> tuple[ImageFrame, np.ndarray]:
        """One camera's frame, and the square metres of each person that show in it."""
        camera, rng = self.scene.cameras[number], np.random.default_rng([self._seed, index, number])
        lens = camera.intrinsics
        # A slow stream is a faster camera's with frames left out, so its phase is no larger.
        lateness = (0.36 * camera.phase + rng.uniform(-0.01, 0.01)) / max(self.rate, 15.0)
        time = index / self.rate + (lateness if number else 0.0)
        pose = camera.pose(time)
        canvas = self._background(number, pose)
        shapes, owners = self._poser.posed(self.scene.states(time))
        areas = self._rasterisers[number].draw(canvas, shapes, pose) / (lens.fx * lens.fy)
        if self._light is not None:
            cv2.multiply(canvas.colour, (*self._light(time).tolist(), 0.0), canvas.colour)
        exposure = 1 + 0.04 * np.sin(0.5 * time + 2 * number)
        depth, colour = measure(canvas, lens.fx, exposure, rng)
        frame = ImageFrame(
            camera.name, stamp_at(time + camera.clock_error), pose, lens, depth, colour
        )
        return frame, np.bincount(owners, areas, len(self.scene.bodies))

    def _background(self, number: int, pose: np.ndarray) -> Canvas:
        """The empty room, which a fixed camera need draw only once."""
        camera = self.scene.cameras[number]
        if camera.carrier is not None or number not in self._backgrounds:
            self._backgrounds[number] = Canvas.blank(*camera.rays.shape[1:])
            self._rasterisers[number].draw(self._backgrounds[number], self.scene.fixtures, pose)
        return self._backgrounds[number].copy()


def _sweeps(time: float, rate: float) -> int:
    """How many scans a laser has made by a time."""
    return max(math.floor(time * rate - _LASER_PHASE) + 1, 0)


def stamp_at(time: float) -> float:
    """The stamp of a time in the scenario, to the microsecond."""
    return round(EPOCH + time, 6)
