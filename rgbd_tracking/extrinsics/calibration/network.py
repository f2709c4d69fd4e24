"""Places all the cameras on the first one's floor, from pairwise matches, or says why it cannot."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.extrinsics.calibration.matching import (
    Alignment,
    CameraWalk,
    PathMatch,
    match_paths,
)
from rgbd_tracking.extrinsics.calibration.paths import STEP, FramePeople, find_paths
from rgbd_tracking.extrinsics.calibration.refinement import PoseFit, Surfaces, refine

_LEAST_WALK = 2.0
"""Seconds that each camera must see."""
_DOUBTFUL, _USELESS = 0.05, 0.25
"""Metres of standard error in a camera's place."""
_LARGE_RESIDUAL = 0.12
_ADVICE = (
    "Record again while one to three people walk about for 20 s, in curves, all over the floor "
    "that the cameras share"
)


def place_cameras(
    sightings: Mapping[str, Sequence[FramePeople]],
    surfaces: Mapping[str, Surfaces],
    known: Mapping[str, Alignment] | None = None,
) -> PoseFit:
    """For two or more cameras, in the order of `sightings`. Those `known`, or the first, stay."""
    names = list(sightings)
    walks = [CameraWalk(each, find_paths(each)) for each in sightings.values()]
    paths = [walk.paths for walk in walks]
    fixed = {names.index(name): each for name, each in (known or {}).items()} or {0: Alignment()}
    _check_walked(names, [len(each) * STEP for each in paths], fixed if known else {})
    matches = {}
    for pair in itertools.combinations(range(len(names)), 2):
        first, second = (walks[camera] for camera in pair)
        if match := match_paths(first, second, _lag_from_ends(first.sightings, second.sightings)):
            matches[pair] = match
    on_paths = refine(_chained(names, matches, fixed), paths, fixed=list(fixed))
    on_both = refine(on_paths.placements, paths, [surfaces[name] for name in names], list(fixed))
    # If the surfaces were wrongly paired, they make the paths' residuals worse.
    helps = not (on_both.path_residuals > 1.2 * on_paths.path_residuals + 0.01).any()
    fit = on_both if helps else on_paths
    if vague := _named(names, fit.uncertainties[:, 0] > _USELESS):
        raise InputError(f"too little of the walk was shared to fix the pose of {vague}. {_ADVICE}")
    return fit


def fit_warnings(names: list[str], fit: PoseFit) -> Iterator[str]:
    """Why a fit that was accepted may still be poor."""
    if vague := _named(names, fit.uncertainties[:, 0] > _DOUBTFUL):
        yield f"the pose of {vague} may be more than {100 * _DOUBTFUL:.0f} cm off. {_ADVICE}"
    if rough := _named(names, fit.path_residuals > _LARGE_RESIDUAL):
        yield f"the residual of {rough} is large: check the height found, and the CameraInfo"


def _check_walked(names: list[str], seconds: list[float], known: Collection[int]) -> None:
    if max(seconds) < _LEAST_WALK:
        raise InputError(f"nobody walked in view of any camera. {_ADVICE}")
    is_idle = [each < _LEAST_WALK and index not in known for index, each in enumerate(seconds)]
    if idle := _named(names, np.array(is_idle)):
        raise InputError(
            f"nobody walked in view of {idle}, so its view may not overlap the others'. It must "
            f"see people from the waist up. {_ADVICE}"
        )


def _lag_from_ends(first: Sequence[FramePeople], second: Sequence[FramePeople]) -> float:
    """If two streams' starts and ends are equally far apart, their clocks differ by that."""
    at_start, at_end = (first[end].stamp - second[end].stamp for end in (0, -1))
    return (at_start + at_end) / 2 if abs(at_start - at_end) < min(abs(at_start), 1.0) else 0.0


def _chained(
    names: list[str], matches: Mapping[tuple[int, int], PathMatch], fixed: Mapping[int, Alignment]
) -> list[Alignment]:
    """Along a maximum spanning tree of the matches, so that cameras need overlap only pairwise."""
    placed = dict(fixed)
    while len(placed) < len(names):
        links = [pair for pair in matches if (pair[0] in placed) != (pair[1] in placed)]
        if not links:
            inside = np.array([index in placed for index in range(len(names))])
            raise InputError(
                f"the paths seen by {_named(names, ~inside)} match none seen by "
                f"{_named(names, inside)}: their views do not overlap, or nobody walked where they "
                f"do. Aim each camera to share about 2 by 2 m of floor with another. {_ADVICE}"
            )
        first, second = max(links, key=lambda pair: matches[pair].score)
        placement = matches[first, second].placement
        if first in placed:
            placed[second] = placed[first].after(placement)
        else:
            placed[first] = placed[second].after(placement.inverse())
    return [placed[index] for index in range(len(names))]


def _named(names: list[str], chosen: np.ndarray) -> str:
    return ", ".join(itertools.compress(names, chosen))
