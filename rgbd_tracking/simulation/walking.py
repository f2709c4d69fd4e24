"""Moves people by a social force model, round the furniture and round one another.

It is written apart from the tracker's, so that tracking is not tested on its own assumptions.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from rgbd_tracking.simulation.floor_plan import FloorPlan

STEP = 0.05
"""Seconds."""
SEPARATION = 0.5
"""The least distance between two people's axes, in metres, unless they are partners."""
EMBRACE = 0.33
"""The least distance between partners' axes."""
CLEARANCE = 0.3
"""The least distance from a person's axis to furniture or a wall."""
_COMFORT = 0.85
"""The distance at which people like to pass."""
_REACTION = 0.4
"""The relaxation time, in seconds, in which the velocity follows the desired one."""
_TURNING = 3.5
"""Radians a second."""
_FASTEST = 2.0
_LEAD = 1.0
"""Seconds walked before time 0 and after the end, for cameras that run early or late."""


@dataclass
class Walker:
    """Someone on the move. Their script reads and changes the other fields as it runs."""

    place: complex
    heading: float = 0.0
    script: Iterator[complex] = field(default_factory=lambda: iter(()))
    """Yields the desired velocity, once a `STEP`. After its end the walker stands."""
    present: bool = True
    partner: "Walker | None" = None
    """Someone whom they face and do not avoid."""
    embracing: bool = False
    turning: float = _TURNING


@dataclass(frozen=True)
class Path:
    """Where someone went."""

    states: np.ndarray
    """(T, 6), a `STEP` apart: x, y, heading, metres walked, speed, and embrace from 0 to 1.

    x and y are NaN while they are absent.
    """

    def at(self, time: float) -> np.ndarray:
        """(6,): the state at a time."""
        index, share = divmod((time + _LEAD) / STEP, 1.0)
        index = min(max(int(index), 0), len(self.states) - 2)
        return self.states[index] * (1 - share) + self.states[index + 1] * share


def walk(
    walkers: Sequence[Walker], plan: FloorPlan, duration: float, head_start: float = 0.0
) -> tuple[Path, ...]:
    """Run everyone's scripts together, from `head_start` seconds before their paths begin."""
    steps, count = round((head_start + duration + 2 * _LEAD) / STEP) + 1, len(walkers)
    states = np.zeros((count, steps, 6))
    velocities, walked, embrace = np.zeros(count, complex), np.zeros(count), np.zeros(count)
    for step in range(steps):
        desired = np.array([next(walker.script, 0j) for walker in walkers], complex)
        present = np.array([walker.present for walker in walkers], bool)
        places = np.array([walker.place for walker in walkers], complex)
        pairs = _neighbours(walkers, places, present)
        wanted = desired + _avoidance(places, velocities, desired, pairs)
        wanted += _detours(places, desired, plan)
        wanted *= _FASTEST / np.abs(wanted).clip(_FASTEST)
        velocities += (wanted - velocities) * STEP / _REACTION
        moved = _kept_apart(places + velocities * STEP, pairs, plan)
        velocities = (moved - places) / STEP * present
        for walker, place, velocity in zip(
            walkers, moved.tolist(), velocities.tolist(), strict=True
        ):
            if walker.present:
                walker.place = place
                _turn(walker, velocity)
        walked += np.abs(velocities) * STEP
        embrace += (np.array([walker.embracing for walker in walkers]) - embrace) * STEP / _REACTION
        moved[~present] = complex(np.nan, np.nan)
        headings = [walker.heading for walker in walkers]
        states[:, step].T[:] = moved.real, moved.imag, headings, walked, np.abs(velocities), embrace
    return tuple(Path(each[round(head_start / STEP) :]) for each in states)


def _turn(walker: Walker, velocity: complex) -> None:
    """Face the partner, or the way ahead."""
    aim = walker.partner.place - walker.place if walker.partner else velocity
    if abs(aim) > 0.15:
        angle = (np.arctan2(aim.imag, aim.real) - walker.heading + np.pi) % (2 * np.pi) - np.pi
        walker.heading += min(max(angle / 3, -walker.turning * STEP), walker.turning * STEP)


def _neighbours(
    walkers: Sequence[Walker], places: np.ndarray, present: np.ndarray
) -> tuple[np.ndarray, ...]:
    """The first and second of each pair near enough to matter, and whether they are partners."""
    from scipy.spatial import cKDTree

    indices = np.flatnonzero(present)
    tree = cKDTree(np.column_stack([places.real, places.imag])[indices])
    first, second = indices[tree.query_pairs(3.0, output_type="ndarray")].T
    own, partners = np.array([(id(each), id(each.partner)) for each in walkers]).reshape(-1, 2).T
    return first, second, partners[first] == own[second]


def _avoidance(
    places: np.ndarray, velocities: np.ndarray, desired: np.ndarray, pairs: tuple[np.ndarray, ...]
) -> np.ndarray:
    """(N,) velocities that widen each coming encounter, the more so the sooner it comes."""
    first, second, partners = pairs
    apart, closing = places[first] - places[second], velocities[first] - velocities[second]
    soon = (-(apart * closing.conj()).real / (np.abs(closing) ** 2 + 1e-6)).clip(0, 2.5)
    # The small bias settles which way two people step who meet exactly head on.
    miss = apart + closing * (soon - 0.03j)
    push = 2.0 * _unit(miss) * (_COMFORT - np.abs(miss)).clip(0) / (1 + soon) * ~partners
    # Those who stand give way much less than those who walk.
    return _summed(push, first, second, len(places)) * np.where(np.abs(desired) > 0.1, 1.0, 0.15)


def _detours(places: np.ndarray, desired: np.ndarray, plan: FloorPlan) -> np.ndarray:
    """(N,) velocities that turn a walk into an obstacle into a walk along it."""
    offsets = plan.offsets(places)
    away, nearness = _unit(offsets), ((0.8 - np.abs(offsets)) / (0.8 - CLEARANCE)).clip(0, 1)
    relative = desired[:, None] * away.conj()
    into = (-relative.real).clip(0) * nearness
    return (away * into * (1 + 0.7j * np.where(relative.imag < 0, -1, 1))).sum(axis=1)


def _kept_apart(places: np.ndarray, pairs: tuple[np.ndarray, ...], plan: FloorPlan) -> np.ndarray:
    """(N,) places without the overlaps that avoidance left."""
    first, second, partners = pairs
    least = np.where(partners, EMBRACE, SEPARATION)
    for _ in range(20):
        apart, offsets = places[first] - places[second], plan.offsets(places)
        overlaps = (least - np.abs(apart)).clip(0)
        intrusions = (CLEARANCE - np.abs(offsets)).clip(0)
        if max(overlaps.max(initial=0), intrusions.max(initial=0)) < 1e-3:
            break
        places = places + _summed(_unit(apart) * overlaps / 2, first, second, len(places))
        places += (_unit(offsets) * intrusions).sum(axis=1)
    return places


def _summed(pushes: np.ndarray, first: np.ndarray, second: np.ndarray, count: int) -> np.ndarray:
    """(count,): each pair's push on its first, and the opposite on its second."""
    total = np.zeros(count, complex)
    np.add.at(total, first, pushes)
    np.subtract.at(total, second, pushes)
    return total


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.abs(vectors) + 1e-9)
