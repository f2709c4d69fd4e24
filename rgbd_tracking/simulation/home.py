"""A living room, in which people sit down, crouch, fall and lie in bed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import radians

import numpy as np

from rgbd_tracking.data.frames import Capture, ImageFrame
from rgbd_tracking.data.postures import CROUCHING, LYING, POSTURES, SITTING, STANDING
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.simulation.camera import mounted, random_cameras
from rgbd_tracking.simulation.floor_plan import Area
from rgbd_tracking.simulation.furniture import Interior, chair
from rgbd_tracking.simulation.mannequin import mannequin
from rgbd_tracking.simulation.poses import Pose, random_pose
from rgbd_tracking.simulation.raster import Canvas, Rasteriser
from rgbd_tracking.simulation.rendered import stamp_at
from rgbd_tracking.simulation.sensor import measure
from rgbd_tracking.simulation.shapes import BOX, placed, solid

_BED = 0.5
"""Metres high."""


@dataclass(frozen=True)
class Keyframe:
    """A person's place and pose at the share `when` of the whole duration."""

    when: float
    place: complex
    pose: Pose
    lift: float = 0.0
    """The height of what they lie on."""


@dataclass(frozen=True)
class KeyframedPerson:
    keyframes: list[Keyframe]
    heading: float
    stature: float
    colours: tuple[tuple[int, ...], ...]

    def at(self, when: float) -> tuple[complex, Pose]:
        for before, after in pairwise(self.keyframes):
            if when < after.when:
                share = (when - before.when) / (after.when - before.when)
                place = before.place + share * (after.place - before.place)
                return place, before.pose.towards(after.pose, share)
        return self.keyframes[-1].place, self.keyframes[-1].pose

    def shapes(self, when: float) -> np.ndarray:
        place, pose = self.at(when)
        shapes = placed(mannequin(pose, self.stature, colours=self.colours)[0], place, self.heading)
        times, lifts = zip(*((each.when, each.lift) for each in self.keyframes), strict=True)
        shapes["centre"][:, 2] += np.interp(when, times, lifts)
        return shapes


Cast = tuple[list[KeyframedPerson], list[np.ndarray]]
"""People, and the shapes of their furniture."""


class Home(Recording):
    """One camera and five people, each of whom is always in view.

    The first sits and the second lies in bed throughout. The others walk up, and then one sits
    down, one crouches and gets up again, and one falls. `cast` gives other people instead.
    """

    def __init__(
        self,
        seed: int,
        *,
        duration: float = 12.0,
        rate: float = 10.0,
        size: tuple[int, int] = (640, 480),
        cast: Callable[[np.random.Generator], Cast] | None = None,
    ) -> None:
        super().__init__()
        rng = np.random.default_rng(seed)
        self._seed, self._rate, self._count = seed, rate, max(round(duration * rate), 1)
        interior = Interior(rng, Area(-1 - 3.5j, 7 + 3.5j), 2.8, [Area(-1 - 2.8j, 6.2 + 2.8j)])
        interior.line_walls(8)
        mount = mounted((0, 0, rng.uniform(2.0, 2.4)), 0, radians(rng.uniform(20, 24)))
        (self.camera,) = random_cameras(rng, [mount], size)
        self.rig = (self.camera,)
        self._people, furniture = (cast or _people_and_furniture)(rng)
        self._rasteriser = Rasteriser(self.camera.rays, self.camera.gains)
        self._background = Canvas.blank(*self.camera.rays.shape[1:])
        fixtures = np.concatenate([interior.shapes(), *furniture])
        self._rasteriser.draw(self._background, fixtures, mount)

    def __iter__(self) -> Iterator[Capture]:
        camera = self.camera
        for index in range(self._count):
            canvas, stamp = self._background.copy(), stamp_at(index / self._rate)
            bodies = [each.shapes(index / self._count) for each in self._people]
            self._rasteriser.draw(canvas, np.concatenate(bodies), camera.mount)
            rng = np.random.default_rng([self._seed, index])
            images = measure(canvas, camera.intrinsics.fx, 1.0, rng)
            frame = ImageFrame(camera.name, stamp, camera.mount, camera.intrinsics, *images)
            yield Capture(stamp, (frame,))

    def describe(self) -> list[str]:
        return [f"{len(self._people)} people at home, {self._count} frames at {self._rate:g} Hz"]

    def capture_count(self) -> int:
        return self._count

    def truth(self) -> list[Labels]:
        ids = tuple(str(number) for number, _ in enumerate(self._people, 1))
        frames = []
        for index in range(self._count):
            places = np.array([each.at(index / self._count)[0] for each in self._people])
            positions = np.column_stack([places.real, places.imag, np.zeros(len(ids))])
            frames.append(
                Labels(stamp_at(index / self._rate), ids, positions, np.zeros(len(ids), bool))
            )
        return frames

    def postures(self) -> list[list[str]]:
        """In each frame, in the order of the truth's rows."""
        shares = np.arange(self._count) / self._count
        return [[POSTURES[each.at(share)[1].posture] for each in self._people] for share in shares]


def _people_and_furniture(rng: np.random.Generator) -> Cast:
    """The five people, and their bed and chairs."""
    side = rng.choice([-1, 1])
    places = [5.2 + 1.9j, 5.2 - 1.5j, 4.9 + 0.5j, 3.3 + 1.1j, 3.1 - 0.6j]
    places = [
        complex(each.real, side * each.imag) + complex(*rng.uniform(-0.1, 0.1, 2))
        for each in places
    ]
    headings = np.pi + rng.uniform(-0.9, 0.9, 5) + (0, np.pi / 2, 0, 0, np.pi / 2)
    low = [random_pose(rng, each) for each in (SITTING, LYING, SITTING, CROUCHING, LYING)]
    scripts = [[Keyframe(0, places[0], low[0])], [Keyframe(0, places[1], low[1], _BED)]]
    for place, pose, (arrives, is_down) in zip(
        places[2:], low[2:], ((0.2, 0.3), (0.25, 0.33), (0.4, 0.46)), strict=True
    ):
        upright, start = random_pose(rng, STANDING), place + (-0.9 if pose.is_seated else 0.8)
        beside = Keyframe(arrives, place + 0.3 * (start - place), upright)
        scripts.append([Keyframe(0, start, upright), beside, Keyframe(is_down, place, pose)])
    scripts[3] += [
        Keyframe(0.7, places[3], low[3]),
        Keyframe(0.78, places[3], scripts[3][0].pose),
    ]
    people = []
    for keyframes, heading in zip(scripts, headings, strict=True):
        stature, colours = rng.uniform(1.58, 1.88), rng.integers(30, 220, (2, 3))
        people.append(KeyframedPerson(keyframes, heading, stature, tuple(map(tuple, colours))))
    bed = solid(BOX, (0.25, 0, _BED / 2), (2.0, 0.95, _BED), (225, 225, 230))
    furniture = [placed(bed, places[1], headings[1])]
    for index in (0, 2):
        seat = np.concatenate(chair(rng))
        furniture.append(placed(seat, places[index], headings[index] - np.pi / 2))
    return people, furniture
