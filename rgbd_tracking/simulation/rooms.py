"""The rendered scenarios. A seed varies the room, the cameras, the people and their paths."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import radians

import numpy as np

from rgbd_tracking.simulation import scripts
from rgbd_tracking.simulation.bodies import random_body
from rgbd_tracking.simulation.camera import mounted, random_cameras
from rgbd_tracking.simulation.floor_plan import Area, FloorPlan
from rgbd_tracking.simulation.furniture import Interior, table
from rgbd_tracking.simulation.laser import SimulatedLaser
from rgbd_tracking.simulation.rendered import RenderedScenario
from rgbd_tracking.simulation.scene import Scene
from rgbd_tracking.simulation.scripts import (
    Script,
    for_at_most,
    go_to,
    scattered,
    stand,
    wander,
    wanderers,
)
from rgbd_tracking.simulation.walking import Walker, walk

Rng = np.random.Generator
_WALKING_AREA = Area(2.3 - 1.5j, 5.6 + 1.5j)
"""Where people walk in front of a single camera."""
_HEAD_START = 8.0
"""Seconds for which the hall's traffic has been flowing at time 0."""


@dataclass(frozen=True)
class Setup:
    """A scene before anyone has moved."""

    interior: Interior
    mounts: list[np.ndarray]
    walkers: list[Walker]
    robot: Walker | None = None
    look_alikes: Sequence[tuple[int, int]] = ()
    """Pairs of people who wear the same."""
    head_start: float = 0.0
    light: Callable[[float], np.ndarray] | None = None
    lasers: Sequence[SimulatedLaser] = ()
    """Mounted on the robot, if there is one."""


@dataclass(frozen=True)
class RoomScenario:
    """A scenario with its usual duration and number of people. Calling it makes the recording."""

    setup: Callable[[Rng, float, int], Setup]
    duration: float
    people: int

    def __call__(
        self,
        seed: int,
        *,
        duration: float | None = None,
        rate: float = 15.0,
        size: tuple[int, int] = (640, 480),
        people: int | None = None,
        labelled: bool = False,
    ) -> RenderedScenario:
        duration = self.duration if duration is None else duration
        action, looks, lenses = np.random.default_rng(seed).spawn(3)
        setup = self.setup(action, duration, self.people if people is None else people)
        bodies = [random_body(looks) for _ in setup.walkers]
        for first, second in setup.look_alikes:
            bodies[second] = replace(bodies[second], outfit=bodies[first].outfit)
        plan, robots = setup.interior.plan(), [setup.robot] if setup.robot else []
        paths = walk(setup.walkers + robots, plan, duration, setup.head_start)
        carrier, fixtures = paths[-1] if robots else None, setup.interior.shapes()
        cameras = random_cameras(lenses, setup.mounts, size, carrier)
        lasers = tuple(replace(laser, carrier=carrier) for laser in setup.lasers)
        scene = Scene(fixtures, plan, cameras, tuple(bodies), paths[: len(bodies)], lasers)
        return RenderedScenario(scene, seed, duration, rate, labelled=labelled, light=setup.light)


def _room(rng: Rng, duration: float, people: int) -> Setup:
    """Three cameras high on the walls round a room with a pillar."""
    half = complex(rng.uniform(3.5, 4.0), rng.uniform(2.9, 3.3))
    x, y = half.real - 0.15, half.imag - 0.15
    places = [complex(-x, -y), complex(x, -y), complex(rng.uniform(-1, 1), y)]
    mounts = [_aimed(rng, place, rng.uniform(2.2, 2.5), rng.uniform(20, 25)) for place in places]
    floor = Area(-half, half)
    interior = Interior(rng, floor, 3.0, [Area(place, place).grown(1.0) for place in places])
    interior.stand(interior.pillar, floor.grown(-1.5))
    interior.line_walls(6)
    interior.stand(table, floor.grown(-1.5))
    return Setup(interior, mounts, wanderers(rng, interior.plan(), floor.grown(-1.0), people))


def _lab(rng: Rng, duration: float, people: int) -> Setup:
    """Thesis §6.2.1. Two circle and embrace, a look-alike walks behind, a fourth leaves."""
    interior, mounts = classroom(rng)
    plan, side = interior.plan(), rng.choice([-1, 1])
    centre = complex(rng.uniform(3.0, 3.6), side * rng.uniform(0.2, 0.6))
    first, second = Walker(centre + 0.7j), Walker(centre - 0.7j)
    bouts = [(rng.uniform(4, 7), rng.uniform(0.5, 0.8), rng.uniform(2, 3.5)) for _ in range(9)]
    first.script = _dance(first, second, centre, bouts)
    second.script = _dance(second, first, centre, bouts)
    back = Area(4.6 - 2j, 5.8 + 2j)
    behind, leaver = Walker(back.sample(rng)), Walker(complex(3.0, -1.2 * side))
    behind.script = wander(behind, rng, plan, back, speeds=(0.5, 1.0))
    leaver.script = _round_the_back(leaver, rng, plan, -side)
    walkers = [
        first,
        second,
        behind,
        leaver,
        *wanderers(rng, plan, _WALKING_AREA, max(people - 4, 0)),
    ]
    return Setup(interior, mounts, walkers[:people], look_alikes=[(0, 2)] * (people > 2))


def _dance(
    walker: Walker, partner: Walker, centre: complex, bouts: list[tuple[float, float, float]]
) -> Script:
    for number, (circling, speed, embracing) in enumerate(itertools.cycle(bouts)):
        circle = scripts.circle(walker, partner, centre, 0.65, speed * (-1) ** number)
        yield from for_at_most(circling, circle)
        yield from scripts.embrace(walker, partner, centre, embracing)


def _round_the_back(walker: Walker, rng: Rng, plan: FloorPlan, side: int) -> Script:
    """Leave on one side, pass behind the camera, and come back on the other."""
    yield from for_at_most(rng.uniform(4, 7), wander(walker, rng, plan, _WALKING_AREA))
    for goal in (1.8 + 2.4j, -0.9 + 1j, -0.9 - 1j, 1.8 - 2.4j, 3.5 - 1.2j):
        yield from go_to(walker, complex(goal.real, goal.imag * side), 1.25)
    yield from wander(walker, rng, plan, _WALKING_AREA)


def _milling(rng: Rng, duration: float, people: int) -> Setup:
    """One camera, and people who mill about, leave its view and return."""
    interior, mounts = classroom(rng)
    plan = interior.plan()
    walkers = scattered(rng, plan, _WALKING_AREA, people)
    for walker in walkers:
        walker.script = _come_and_go(walker, rng, plan)
    return Setup(interior, mounts, walkers)


def _come_and_go(walker: Walker, rng: Rng, plan: FloorPlan) -> Script:
    while True:
        yield from for_at_most(rng.uniform(4, 20), wander(walker, rng, plan, _WALKING_AREA))
        aside = complex(rng.uniform(0.5, 2.0), np.copysign(2.7, walker.place.imag))
        yield from go_to(walker, aside, rng.uniform(0.9, 1.3))
        yield from stand(rng.uniform(1, 6))
        yield from go_to(walker, _WALKING_AREA.sample(rng), rng.uniform(0.9, 1.3))


def classroom(rng: Rng) -> tuple[Interior, list[np.ndarray]]:
    """A camera on a stand at the origin, with room to walk out of its view on either side."""
    floor = Area(-1.6 - 3.8j, complex(rng.uniform(7.0, 7.6), 3.8))
    interior = Interior(rng, floor, 3.0, [Area(floor.low + 0.7j, 6.0 + 3.1j)])
    interior.line_walls(9)
    pitch, roll = radians(rng.uniform(12, 16)), radians(rng.uniform(-2, 2))
    return interior, [mounted((0.0, 0.0, rng.uniform(1.9, 2.3)), 0.0, pitch, roll)]


def _hall(rng: Rng, duration: float, people: int) -> Setup:
    """Thesis §6.2.2. Three cameras on their sides fan out from one stand; people pass through."""
    gates = [Area(0.4 + 7.2j, 1.6 + 7.6j), Area(0.4 - 7.6j, 1.6 - 7.2j), Area(9 - 1j, 9.4 + 1j)]
    interior = Interior(rng, Area(-1.5 - 8.2j, 10 + 8.2j), 4.0, [g.grown(1.0) for g in gates])
    for area in (Area(4.6 + 2.6j, 5.6 + 4j), Area(4.6 - 4j, 5.6 - 2.6j)):
        interior.stand(interior.pillar, area)
        interior.stand(table, Area(area.low + 1.5, area.high + 2.0))
    interior.line_walls(8)
    height, mounts = rng.uniform(1.3, 1.6), []
    for yaw in (-45, 0, 45):
        angles = np.radians([yaw + rng.uniform(-2, 2), rng.uniform(2, 5), 90 + rng.uniform(-1, 1)])
        mounts.append(mounted((0.0, yaw / 300, height), *angles))
    walkers = []
    for slot in range(people):
        start, end = (gates[gate].sample(rng) for gate in rng.choice(3, 2, False, [0.4, 0.4, 0.2]))
        walkers.append(Walker(start, present=False))
        wait = (slot + rng.uniform(0, 1)) / people * (duration + _HEAD_START - 4)
        walkers[-1].script = _pass_through(walkers[-1], rng, wait, end)
    return Setup(interior, mounts, walkers, head_start=_HEAD_START)


def _pass_through(walker: Walker, rng: Rng, wait: float, end: complex) -> Script:
    yield from stand(wait)
    walker.present, speed = True, rng.uniform(1.0, 1.55)
    yield from go_to(walker, Area(2.2 - 1.5j, 4.5 + 1.5j).sample(rng), speed)
    if rng.random() < 0.2:
        yield from stand(rng.uniform(2, 6))
    while abs(walker.place - end) > 0.5:
        yield from go_to(walker, end, speed)
    walker.present = False


def _robot(rng: Rng, duration: float, people: int) -> Setup:
    """A robot drives round the people in a room, its camera turned towards them."""
    floor = Area(-5 - 5j, 5 + 5j)
    interior = Interior(rng, floor, 3.0)
    interior.stand(interior.pillar, floor.grown(-3.5))
    interior.line_walls(10)
    bearing = rng.uniform(-np.pi, np.pi)
    robot = Walker(3.3 * np.exp(1j * bearing), bearing + np.pi / 2, turning=0.5)
    robot.script = patrol(robot, 3.3, rng.uniform(0.4, 0.7))
    mount = mounted((0.1, 0.0, rng.uniform(1.1, 1.4)), radians(70), radians(5))
    walkers = wanderers(rng, interior.plan(), floor.grown(-2.9), people)
    return Setup(interior, [mount], walkers, robot)


def patrol(robot: Walker, radius: float, speed: float) -> Script:
    """Drive round the origin for ever."""
    while True:
        yield robot.place / abs(robot.place) * (1j * speed + 0.5 * (radius - abs(robot.place)))


def _aimed(rng: Rng, place: complex, height: float, pitch: float) -> np.ndarray:
    """Roughly at the origin, `pitch` degrees down, and not quite level."""
    yaw, roll = np.angle(-place) + radians(rng.uniform(-5, 5)), radians(rng.uniform(-3, 3))
    return mounted((place.real, place.imag, height), yaw, radians(pitch), roll)


room = RoomScenario(_room, duration=20.0, people=5)
lab = RoomScenario(_lab, duration=30.0, people=4)
milling = RoomScenario(_milling, duration=30.0, people=6)
hall = RoomScenario(_hall, duration=30.0, people=14)
robot = RoomScenario(_robot, duration=20.0, people=4)
