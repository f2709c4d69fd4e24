"""Writes tracks as MOTChallenge, KITTI and TrajNet++ files."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.io.exports.objects import track_objects
from rgbd_tracking.io.exports.saved_run import SavedRun
from rgbd_tracking.io.sequences.layout import KITTI, MOT
from rgbd_tracking.io.sequences.source import FIRST_FRAME
from rgbd_tracking.io.tables.writing import decimals

_TRAJNET_RATE = 2.5
_SCENE_LENGTH, _SCENE_STRIDE = 21, 2
"""In samples: 9 to observe and 12 to predict, and a new scene at every second one."""


def write_mot(run: SavedRun, path: Path) -> None:
    """TrackEval takes the eighth cell for a class and refuses any above 1, so x, y, z follow."""
    _write(path, _mot_lines(run, unused="-1,-1,-1,"))


def write_mot_3d(run: SavedRun, path: Path) -> None:
    """The ten cells of MOT15's 3D challenge."""
    _write(path, _mot_lines(run, unused=""))


def write_kitti(run: SavedRun, path: Path) -> None:
    _write(path, _kitti_lines(run))


def write_trajnet(run: SavedRun, path: Path) -> None:
    """Every nth frame, to come as near as possible to TrajNet++'s 2.5 Hz."""
    _write(path, map(json.dumps, _trajnet_rows(run)))


def _write(path: Path, lines: Iterable[str]) -> None:
    with path.open("w", encoding="ascii", newline="") as file:
        file.writelines(f"{line}\n" for line in lines)


def _mot_lines(run: SavedRun, unused: str) -> Iterator[str]:
    for objects in track_objects(run, MOT):
        corner, sides = objects["box"][:, :2], objects["box"][:, 2:] - objects["box"][:, :2]
        boxes, places = (
            _cells(",", corner, sides, objects["score"]),
            _cells(",", objects["position"]),
        )
        for frame, person, box, place in zip(
            objects["frame"], objects["id"], boxes, places, strict=True
        ):
            yield f"{frame},{person},{box},{unused}{place}"


def _kitti_lines(run: SavedRun) -> Iterator[str]:
    for objects in track_objects(run, KITTI):
        (right, _, ahead), yaw = objects["position"].T, objects["yaw"]
        alpha = _wrapped(yaw - np.arctan2(right, ahead))
        shape = objects["box"], objects["size"], objects["position"], _wrapped(yaw)
        cells = _cells(" ", alpha, *shape, objects["score"])
        for frame, person, rest in zip(objects["frame"], objects["id"], cells, strict=True):
            yield f"{frame} {person} Pedestrian 0 0 {rest}"


def _cells(separator: str, *columns: np.ndarray) -> Iterator[str]:
    return map(separator.join, decimals(*columns))


def _wrapped(angles: np.ndarray) -> np.ndarray:
    return (angles + math.pi) % (2 * math.pi) - math.pi


def _trajnet_rows(run: SavedRun) -> Iterator[dict[str, dict[str, float]]]:
    """A scene is a person who is present throughout, with whoever else is there meanwhile."""
    numbers = run.frame_numbers()
    spacing = int(np.gcd.reduce(np.diff(numbers))) if len(numbers) > 1 else 1
    step = spacing * max(round(run.rate / spacing / _TRAJNET_RATE), 1)
    first = FIRST_FRAME[run.sequence.info.format] if run.sequence else 0
    lengths, previous, scenes = Counter[int](), -math.inf, 0
    for number, tracks in zip(numbers, run.tracks(), strict=True):
        if (number - numbers[0]) % step:
            continue
        frame, before = first + number, lengths if number - previous == step else Counter[int]()
        lengths, previous = (
            Counter({each: before[each] + 1 for each in tracks.ids.tolist()}),
            number,
        )
        for (person, length), (x, y, _) in zip(
            lengths.items(), tracks.positions.tolist(), strict=True
        ):
            yield {"track": {"f": frame, "p": person, "x": x, "y": y}}
            if length >= _SCENE_LENGTH and (length - _SCENE_LENGTH) % _SCENE_STRIDE == 0:
                span = {"s": frame - (_SCENE_LENGTH - 1) * step, "e": frame}
                rest = {"fps": round(run.rate / step, 3), "tag": 0}
                yield {"scene": {"id": scenes, "p": person} | span | rest}
                scenes += 1
    if not scenes:
        seconds = (_SCENE_LENGTH - 1) * step / run.rate
        warn(f"no track lasts {seconds:.3g} s, so the TrajNet++ file has tracks but no scenes")
