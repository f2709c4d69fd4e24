"""A living room, in which people sit down, crouch, fall and lie in bed."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import radians

import numpy as np

from rgbd_tracking.data.frames import Capture, ImageFrame
from rgbd_tracking.data.postures import CROUCHING, LYING, POSTURES, SITTING, STANDING
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.simulation.camera import mounted, random_cameras
from rgbd_tracking.simulation.furniture import Interior, chair
from rgbd_tracking.simulation.mannequin import mannequin
from rgbd_tracking.simulation.plan import Area
from rgbd_tracking.simulation.poses import Pose, random_pose
from rgbd_tracking.simulation.raster import Canvas, Rasteriser
from rgbd_tracking.simulation.rendered import EPOCH
from rgbd_tracking.simulation.sensor import measure
from rgbd_tracking.simulation.shapes import BOX, placed, solid

_BED = 0.5
"""Metres high."""


@dataclass(frozen=True)
class _Key:
    """How someone is at a share of the whole duration."""

    when: float
    place: complex
    pose: Pose


@dataclass(frozen=True)
class _Resident:
    keys: list[_Key]
    heading: float
    stature: float
    colours: tuple[tuple[int, ...], ...]
    lift: float = 0.0

    def at(self, when: float) -> tuple[complex, Pose]:
        for before, after in pairwise(self.keys):
            if when < after.when:
                share = (when - before.when) / (after.when - before.when)
                place = before.place + share * (after.place - before.place)
                return place, before.pose.towards(after.pose, share)
        return self.keys[-1].place, self.keys[-1].pose

    def shapes(self, when: float) -> np.ndarray:
        place, pose = self.at(when)
        shapes = placed(mannequin(pose, self.stature, colours=self.colours)[0], place, self.heading)
        shapes["centre"][:, 2] += self.lift
        return shapes


class Home(Recording):
    """One camera and five people, each of whom is always in view.

    The first sits and the second lies in bed throughout. The others walk up, and then one sits
    down, one crouches and gets up again, and one falls.
    """

    def __init__(
        self,
        seed: int,
        *,
        duration: float = 12.0,
        rate: float = 10.0,
        size: tuple[int, int] = (640, 480),
    ) -> None:
        super().__init__()
        rng = np.random.default_rng(seed)
        self._seed, self._rate, self._count = seed, rate, max(round(duration * rate), 1)
        interior = Interior(rng, Area(-1 - 3.5j, 7 + 3.5j), 2.8, [Area(-1 - 2.8j, 6.2 + 2.8j)])
        interior.line_walls(8)
        mount = mounted((0, 0, rng.uniform(2.0, 2.4)), 0, radians(rng.uniform(20, 24)))
        (self.camera,) = random_cameras(rng, [mount], size)
        self.rig = (self.camera,)
        self._residents, furniture = _cast(rng)
        self._rasteriser = Rasteriser(self.camera.rays, self.camera.gains)
        self._backdrop = Canvas.blank(*self.camera.rays.shape[1:])
        self._rasteriser.draw(
            self._backdrop, np.concatenate([interior.shapes(), *furniture]), mount
        )

    def __iter__(self) -> Iterator[Capture]:
        camera = self.camera
        for index in range(self._count):
            canvas, stamp = self._backdrop.copy(), self._stamp(index)
            bodies = [each.shapes(index / self._count) for each in self._residents]
            self._rasteriser.draw(canvas, np.concatenate(bodies), camera.mount)
            images = measure(
                canvas, camera.intrinsics.fx, 1.0, np.random.default_rng([self._seed, index])
            )
            yield Capture(
                stamp, (ImageFrame(camera.name, stamp, camera.mount, camera.intrinsics, *images),)
            )

    def describe(self) -> list[str]:
        return [f"{len(self._residents)} people at home, {self._count} frames at {self._rate:g} Hz"]

    def capture_count(self) -> int:
        return self._count

    def truth(self) -> list[Labels]:
        ids = tuple(str(number) for number, _ in enumerate(self._residents, 1))
        frames = []
        for index in range(self._count):
            places = np.array([each.at(index / self._count)[0] for each in self._residents])
            positions = np.column_stack([places.real, places.imag, np.zeros(len(ids))])
            frames.append(Labels(self._stamp(index), ids, positions, np.zeros(len(ids), bool)))
        return frames

    def postures(self) -> list[list[str]]:
        """In each frame, in the order of the truth's rows."""
        shares = np.arange(self._count) / self._count
        return [
            [POSTURES[each.at(share)[1].posture] for each in self._residents] for share in shares
        ]

    def _stamp(self, index: int) -> float:
        return round(EPOCH + index / self._rate, 6)


def _cast(rng: np.random.Generator) -> tuple[list[_Resident], list[np.ndarray]]:
    """The residents, and their furniture."""
    side = rng.choice([-1, 1])
    spots = [5.2 + 1.9j, 5.2 - 1.5j, 4.9 + 0.5j, 3.3 + 1.1j, 3.1 - 0.6j]
    spots = [
        complex(each.real, side * each.imag) + complex(*rng.uniform(-0.1, 0.1, 2)) for each in spots
    ]
    headings = np.pi + rng.uniform(-0.9, 0.9, 5) + (0, np.pi / 2, 0, 0, np.pi / 2)
    low = [random_pose(rng, each) for each in (SITTING, LYING, SITTING, CROUCHING, LYING)]
    scripts = [[_Key(0, spots[0], low[0])], [_Key(0, spots[1], low[1])]]
    for spot, pose, (arrives, is_down) in zip(
        spots[2:], low[2:], ((0.2, 0.3), (0.25, 0.33), (0.4, 0.46)), strict=True
    ):
        upright, start = random_pose(rng, STANDING), spot + (-0.9 if pose.is_seated else 0.8)
        scripts.append(
            [
                _Key(0, start, upright),
                _Key(arrives, spot + 0.3 * (start - spot), upright),
                _Key(is_down, spot, pose),
            ]
        )
    scripts[3] += [_Key(0.7, spots[3], low[3]), _Key(0.78, spots[3], scripts[3][0].pose)]
    residents = [
        _Resident(
            keys,
            heading,
            rng.uniform(1.58, 1.88),
            tuple(map(tuple, rng.integers(30, 220, (2, 3)))),
            lift,
        )
        for keys, heading, lift in zip(scripts, headings, (0, _BED, 0, 0, 0), strict=True)
    ]
    furniture = [
        placed(
            solid(BOX, (0.25, 0, _BED / 2), (2.0, 0.95, _BED), (225, 225, 230)),
            spots[1],
            headings[1],
        )
    ]
    for index in (0, 2):
        furniture.append(
            placed(np.concatenate(chair(rng)), spots[index], headings[index] - np.pi / 2)
        )
    return residents, furniture
