"""Adjusts every camera's yaw, place and clock together, on the paths and surfaces they share."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from rgbd_tracking.extrinsics.calibration.matching import Alignment, paired
from rgbd_tracking.extrinsics.calibration.paths import STEP, WalkedPaths

_X, _Y, _YAW, _LAG = range(4)
"""Each camera's unknowns. The last unknown of all is the bias."""
_CORRELATED_PATH_SAMPLES = 0.7 / STEP
_CORRELATED_SURFACE_SAMPLES = 25.0
"""So many neighbouring samples have correlated errors, and count as one measurement."""
_DAMPING = np.array([10.0, 10.0, 1.0, 0.2])
"""How far one step may plausibly move each unknown. They keep a weak geometry solvable."""
_USUAL_BIAS = 0.015
"""Metres, as the detector has in simulated rooms. The prior has long tails, for other sensors."""


@dataclass(frozen=True)
class Surfaces:
    """Flat, upright patches of a camera's background. They help to fix its yaw and place."""

    points: np.ndarray
    """(N, 3), in the frame of the floor under the camera."""
    normals: np.ndarray
    """(N,) complex: level, and towards the camera."""


@dataclass(frozen=True)
class PoseFit:
    """Each array has one value for each camera."""

    placements: list[Alignment]
    """From each camera's floor and clock to the first's."""
    path_residuals: np.ndarray
    """Metres: the median gap between its paths and other cameras'."""
    surface_residuals: np.ndarray
    """Likewise for surfaces; NaN if none was used."""
    seconds: np.ndarray
    """Of walking that another camera saw too."""
    uncertainties: np.ndarray
    """(cameras, 3): the standard errors of its place in metres, its yaw and its lag."""


@dataclass(frozen=True)
class _Residuals:
    """Of the differences between two cameras, each measured along some direction."""

    cameras: tuple[int, int]
    gaps: np.ndarray
    jacobian: np.ndarray
    """(N, 9): with respect to the first camera's unknowns, the second's, and the bias."""
    errors: np.ndarray
    """(N,) metres expected."""
    correlation: float


def refine(
    placements: Sequence[Alignment],
    paths: Sequence[WalkedPaths],
    surfaces: Sequence[Surfaces] = (),
    fixed: Sequence[int] = (0,),
) -> PoseFit:
    """Robust Gauss-Newton, pairing again at each step as ICP does. `fixed` cameras do not move.

    A camera sees only the near side of a body, so all of them may put people a little too near,
    or too far. That bias is an unknown too.
    """
    placements, bias = list(placements), 0.0
    pairs = list(itertools.combinations(range(len(placements)), 2))
    for reach in (0.25, 0.25, 0.2, 0.15, 0.1, 0.1, 0.08, 0.08, 0.08, 0.08):
        on_paths = [_path_residuals(pair, placements, paths, bias) for pair in pairs]
        on_surfaces = [
            _surface_residuals(pair, placements, surfaces, reach) for pair in pairs if surfaces
        ]
        steps, covariance = _solve(on_paths + on_surfaces, len(placements), bias, fixed)
        placements = list(map(_stepped, placements, steps[:-1].reshape(-1, 4)))
        bias += steps[-1]
    variances = np.diag(covariance)[:-1].reshape(-1, 4)
    uncertainties = np.sqrt([variances[:, :2].sum(axis=1), *variances[:, 2:].T]).T
    distances = [np.hypot(*block.gaps.reshape(2, -1)) for block in on_paths]
    path_gaps = _by_camera(pairs, distances, len(placements))
    surface_gaps = _by_camera(pairs, [np.abs(block.gaps) for block in on_surfaces], len(placements))
    seconds = np.array([_shared_seconds(index, placements, paths) for index in range(len(paths))])
    return PoseFit(placements, path_gaps, surface_gaps, seconds, uncertainties)


def _path_residuals(
    cameras: tuple[int, int], placements: list[Alignment], paths: Sequence[WalkedPaths], bias: float
) -> _Residuals:
    """For each pair of samples of one person: all the x residuals, and then the y."""
    first, second = (placements[camera] for camera in cameras)
    between = first.inverse().after(second)
    samples = paired(paths[cameras[0]], paths[cameras[1]], between)
    delays = 0.0, round(between.lag / STEP) * STEP - between.lag
    ends, moves, ranges = [], [], []
    for camera, kept, delay in zip(cameras, samples, delays, strict=True):
        placement, places = placements[camera], paths[camera].places[kept]
        arms, velocities = placement.turn * places, placement.turn * paths[camera].velocities[kept]
        outward, ones = arms / np.abs(arms), np.ones(len(kept))
        ends.append(placement(places) + velocities * delay + bias * outward)
        moves.append(np.column_stack([ones, 1j * ones, 1j * arms, -velocities, outward]))
        ranges.append(np.abs(places))
    gaps = ends[0] - ends[1]
    jacobian = np.column_stack([moves[0][:, :4], -moves[1][:, :4], moves[0][:, 4] - moves[1][:, 4]])
    errors = np.hypot(*(0.02 + 0.0006 * each**2 for each in ranges))
    correlated = max(_CORRELATED_PATH_SAMPLES, *(paths[camera].period / STEP for camera in cameras))
    gaps, jacobian = (np.concatenate([each.real, each.imag]) for each in (gaps, jacobian))
    return _Residuals(cameras, gaps, jacobian, np.tile(errors, 2), correlated)


def _surface_residuals(
    cameras: tuple[int, int],
    placements: list[Alignment],
    surfaces: Sequence[Surfaces],
    reach: float,
) -> _Residuals:
    """Point-to-plane, for patches within `reach` of each other that face the same way."""
    arms, normals, places = [], [], []
    for camera in cameras:
        (x, y, z), placement = surfaces[camera].points.T, placements[camera]
        arms.append(placement.turn * (x + 1j * y))
        normals.append(placement.turn * surfaces[camera].normals)
        level = arms[-1] + placement.shift
        places.append(np.column_stack([level.real, level.imag, z]))
    distances, nearest = cKDTree(places[1]).query(places[0], distance_upper_bound=reach + 0.03)
    mine = np.flatnonzero(np.isfinite(distances))
    mine = mine[np.abs(normals[0][mine] - normals[1][nearest[mine]]) < 0.35]
    theirs = nearest[mine]
    across = np.exp(-1j * np.angle(normals[0][mine] + normals[1][theirs]))
    here, there, zeros = arms[0][mine], arms[1][theirs], np.zeros(len(mine))
    gaps = here + placements[cameras[0]].shift - there - placements[cameras[1]].shift
    moves = [1, 1j, 1j * here, zeros, -1, -1j, -1j * there, zeros, zeros]
    jacobian = np.column_stack([(move * across).real for move in moves])
    errors = np.hypot(*(0.005 + 0.0005 * np.abs(each) ** 2 for each in (here, there)))
    return _Residuals(cameras, (gaps * across).real, jacobian, errors, _CORRELATED_SURFACE_SAMPLES)


def _solve(
    blocks: list[_Residuals], count: int, bias: float, fixed: Sequence[int]
) -> tuple[np.ndarray, np.ndarray]:
    """The step in every unknown, and its covariance."""
    spread = np.hypot(_USUAL_BIAS, bias)
    information = np.diag(np.append(np.tile(_DAMPING, count), spread) ** -2.0)
    gradient = np.append(np.zeros(4 * count), bias / spread**2)
    for block in blocks:
        unknowns = np.append(4 * np.array(block.cameras)[:, None] + np.arange(4), 4 * count)
        weights = 1 / ((block.errors**2 + (block.gaps / 1.5) ** 2) * block.correlation)
        information[np.ix_(unknowns, unknowns)] += block.jacobian.T * weights @ block.jacobian
        gradient[unknowns] += block.jacobian.T @ (weights * block.gaps)
    covariance = np.zeros_like(information)
    held = [4 * camera + unknown for camera in fixed for unknown in (_X, _Y, _YAW)]
    free = np.ix_(*2 * [np.setdiff1d(np.arange(len(gradient)), [*held, 4 * fixed[0] + _LAG])])
    covariance[free] = np.linalg.inv(information[free])
    return -covariance @ gradient, covariance


def _stepped(placement: Alignment, step: np.ndarray) -> Alignment:
    turn, shift = np.exp(1j * step[_YAW]), complex(step[_X], step[_Y])
    return Alignment(placement.turn * turn, placement.shift + shift, placement.lag + step[_LAG])


def _by_camera(pairs: list[tuple[int, int]], gaps: list[np.ndarray], count: int) -> np.ndarray:
    """The median of the gaps that each camera has a part in."""
    medians = np.full(count, np.nan)
    for camera in range(count):
        own = [each for pair, each in zip(pairs, gaps, strict=False) if camera in pair]
        if sum(map(len, own)):
            medians[camera] = np.median(np.concatenate(own))
    return medians


def _shared_seconds(
    camera: int, placements: list[Alignment], paths: Sequence[WalkedPaths]
) -> float:
    shared = np.zeros(len(paths[camera]), bool)
    for other in set(range(len(paths))) - {camera}:
        between = placements[camera].inverse().after(placements[other])
        shared[paired(paths[camera], paths[other], between)[0]] = True
    return len(np.unique(paths[camera].ticks[shared])) * STEP
