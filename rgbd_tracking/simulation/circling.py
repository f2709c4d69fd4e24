"""People circle a robot that drives between tables, with one camera and a 360° laser."""

from math import radians

import numpy as np

from rgbd_tracking.simulation.camera import mounted
from rgbd_tracking.simulation.floor_plan import Area
from rgbd_tracking.simulation.furniture import Interior, table
from rgbd_tracking.simulation.laser import SimulatedLaser
from rgbd_tracking.simulation.rooms import Rng, RoomScenario, Setup, patrol
from rgbd_tracking.simulation.scripts import Script, for_at_most, scattered, stand
from rgbd_tracking.simulation.walking import Walker

_ROUTE = 3.5
"""Metres: the radius of the robot's round."""
_TABLES = 6


def _circling(rng: Rng, duration: float, people: int) -> Setup:
    floor, bearing = Area(-7.5 - 7.5j, 7.5 + 7.5j), rng.uniform(-np.pi, np.pi)
    interior = Interior(rng, floor, 3.0)
    outside = 5.9 * np.exp(2j * np.pi * (np.arange(_TABLES) + rng.random()) / _TABLES)
    for place in (0j, *outside.tolist()):
        interior.stand(table, Area(place, place).grown(0.4))
    interior.line_walls(10)
    robot = Walker(_ROUTE * np.exp(1j * bearing), bearing + np.pi / 2, turning=0.5)
    robot.script = patrol(robot, _ROUTE, rng.uniform(0.3, 0.5))
    walkers = scattered(rng, interior.plan(), Area(robot.place, robot.place).grown(2.5), people)
    for walker in walkers:
        walker.script = _go_round(walker, robot, rng)
    camera = mounted((0.1, 0.0, rng.uniform(1.1, 1.4)), 0.0, radians(5))
    mount = np.eye(4)
    mount[2, 3] = rng.uniform(0.2, 0.4)
    return Setup(interior, [camera], walkers, robot, lasers=[SimulatedLaser("base", mount)])


def _go_round(walker: Walker, robot: Walker, rng: Rng) -> Script:
    """Either way round, at their own distance and pace, and sometimes stopping."""
    radius, speed = rng.uniform(1.4, 3.0), rng.uniform(0.8, 1.3) * rng.choice([-1, 1])
    while True:
        yield from for_at_most(rng.uniform(6, 20), _orbit(walker, robot, radius, speed))
        yield from stand(rng.uniform(1, 5))


def _orbit(walker: Walker, robot: Walker, radius: float, speed: float) -> Script:
    while True:
        away = walker.place - robot.place
        desired = away / abs(away) * (1j * speed + 0.8 * (radius - abs(away)))
        yield desired * abs(speed) / abs(desired)


circling = RoomScenario(_circling, duration=30.0, people=6)
