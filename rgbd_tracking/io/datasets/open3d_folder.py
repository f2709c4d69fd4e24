"""The layout that Open3D's recorders and converters write, and its reconstruction system reads."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from rgbd_tracking.base.documents import read_json
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_IMAGE_SIDE
from rgbd_tracking.base.text import quoted
from rgbd_tracking.config.dataset_parameters import DatasetParameters
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.frames import ImageFrame
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.io.datasets.dataset import Dataset
from rgbd_tracking.io.datasets.images import read_depth
from rgbd_tracking.io.datasets.listings import (
    files_in,
    frame_numbers,
    nearest_colours,
    stamps_in_names,
)

_COLOUR_FOLDERS = ("color", "rgb", "image", "colour")
_MATRIX = "intrinsic_matrix"
_MAX_JSON_BYTES = 1 << 20
_PRIMESENSE = Intrinsics(640, 480, 525.0, 525.0, 319.5, 239.5)
"""What Open3D itself assumes."""


class Open3dDataset(Dataset):
    """depth/ and color/, whose images are registered, beside a JSON file with the intrinsics."""

    kind = "a dataset in Open3D's layout"

    @staticmethod
    def recognises(path: Path) -> bool:
        """Whether `path` is such a folder, even if it lacks the intrinsics."""
        is_tum = (path / "rgb.txt").exists() and not files_in(path, (".json",))
        return not is_tum and bool(_images(path, ("depth",), (".png",)))

    @staticmethod
    def is_complete(path: Path) -> bool:
        """Whether it has the intrinsics too, and so cannot be of another layout."""
        names = (file.name.lower() for file in files_in(path, (".json",)))
        return any("intrinsic" in name for name in names) and Open3dDataset.recognises(path)

    def load(self) -> None:
        self._source, details = self._find_intrinsics()
        self._lens = _lens(self._source, details) if details else None
        if not (self._lens or self.parameters.intrinsics):
            self.warnings.append(
                f"no JSON file in the folder has an {_MATRIX}: fx 525, fy 525, cx 319.5, cy 239.5 "
                "at 640x480 are assumed (dataset.intrinsics)"
            )
        self._scale = self._setting("depth_scale", details, "depth_scale", 1, 1e6) or 1000.0
        self.unit = 1 / self._scale
        if not details:
            self.warnings.append(
                f"depth is taken to have {self._scale:g} units in a metre (dataset.depth_scale)"
            )
        self._depths = _images(self.path, ("depth",), (".png",))
        if named := stamps_in_names(self._depths):
            self.stamps, self._depths = list(named), list(named.values())
        elif rate := self._setting("rate", details, "fps", 0.01, 1e4):
            self.stamps = [round(number / rate, 6) for number in frame_numbers(self._depths)]
        else:
            self.stamps = self.assumed_stamps(frame_numbers(self._depths))
        self._colours = self._pair(_images(self.path, _COLOUR_FOLDERS, (".jpg", ".jpeg", ".png")))

    def read_frame(self, index: int, camera: str) -> ImageFrame:
        depth = read_depth(self._depths[index], self._scale)
        intrinsics = self._intrinsics(self._depths[index], depth.shape[1], depth.shape[0])
        colour = self.optional_colour(self._colours[index]) if self._colours else None
        return ImageFrame(camera, self.stamps[index], np.eye(4), intrinsics, depth, colour)

    def _find_intrinsics(self) -> tuple[Path, dict[str, Any]]:
        """The file and its content, with the depth scale of a reconstruction's config.json."""
        files = files_in(self.path, (".json",))
        named = [file for file in files if "intrinsic" in file.name.lower()]
        found = {file: _object(file, strict=bool(named)) for file in named or files}
        found = {file: details for file, details in found.items() if named or _MATRIX in details}
        if len({_lens(file, details) for file, details in found.items()}) > 1:
            names = " and ".join(file.name for file in found)
            raise InputError(f"{self.path}: {names} give different intrinsics; keep one")
        if not found:
            return self.path, {}
        file, details = next(iter(found.items()))
        config = self.path / "config.json"
        if "depth_scale" not in details and config.is_file():
            settings = _object(config, strict=True)
            if "depth_scale" in settings:
                details["depth_scale"] = _number(config, settings, "depth_scale", 1, 1e6)
        return file, details

    def _setting(
        self, parameter: str, details: dict[str, Any], key: str, low: float, high: float
    ) -> float | None:
        """A parameter that was changed, or else what the file gives, if it does."""
        if (value := getattr(self.parameters, parameter)) != getattr(DatasetParameters, parameter):
            return value
        return None if details.get(key) is None else _number(self._source, details, key, low, high)

    def _pair(self, colours: list[Path]) -> list[Path | None]:
        """Each depth image's colour image: by name, by stamp, or else in order as Open3D does."""
        by_name = {file.stem: file for file in colours}
        if any(file.stem in by_name for file in self._depths) and not stamps_in_names(colours):
            return [by_name.get(file.stem) for file in self._depths]
        if (by_stamp := stamps_in_names(colours)) and stamps_in_names(self._depths):
            return nearest_colours(self.stamps, by_stamp)
        if len(colours) in (0, len(self._depths)):
            return list(colours)
        self.warnings.append(
            f"the {len(colours)} colour images match the {len(self._depths)} depth images "
            "neither by name nor in number, so they are not used"
        )
        return []

    def _intrinsics(self, path: Path, width: int, height: int) -> Intrinsics:
        if self.parameters.intrinsics:
            fx, fy, cx, cy = self.parameters.intrinsics
            return Intrinsics(width, height, fx, fy, cx, cy)
        lens = self._lens or _PRIMESENSE
        if abs(width * lens.height / lens.width - height) > 2:
            raise InputError(
                f"{path}: it is {width}x{height}, but the intrinsics are for "
                f"{lens.width}x{lens.height}; set dataset.intrinsics"
            )
        return resized(lens, width, height)


def _images(path: Path, folders: tuple[str, ...], suffixes: tuple[str, ...]) -> list[Path]:
    """Those in the first of `folders`, in any letter case, that has any."""
    inside = {item.name.lower(): item for item in sorted(path.iterdir())} if path.is_dir() else {}
    lists = (files_in(inside[name], suffixes) for name in folders if name in inside)
    return next(filter(None, lists), [])


def _object(path: Path, *, strict: bool) -> dict[str, Any]:
    """With its keys in lower case. Unless `strict`, the file may be anything, or absent."""
    try:
        document = read_json(path, _MAX_JSON_BYTES)
    except InputError:
        if strict:
            raise
        return {}
    items = document.items() if isinstance(document, dict) else ()
    return {key.strip().lower(): value for key, value in items}


def _number(path: Path, details: dict[str, Any], key: str, low: float, high: float) -> float:
    try:
        value = float(details[key])
    except (KeyError, TypeError, ValueError, OverflowError):
        value = math.nan
    if not low <= value <= high:
        given = f"not {quoted(details[key])}" if key in details else "but is missing"
        raise InputError(f"{path}: {key} must be a number from {low:g} to {high:g}, {given}")
    return value


def _lens(path: Path, details: dict[str, Any]) -> Intrinsics:
    """Open3D writes the matrix column by column, and people row by row: the zeros tell which."""
    try:
        matrix = np.array(details[_MATRIX], dtype=float).reshape(3, 3)
    except (KeyError, TypeError, ValueError, OverflowError):
        matrix = np.zeros((3, 3))
    (fx, skew, cx), (_, fy, cy), last = (matrix.T if matrix[2, :2].any() else matrix).tolist()
    if not (min(fx, fy) > 0 and (np.abs(matrix) < 1e6).all() and last == [0, 0, 1]):
        raise InputError(f"{path}: {_MATRIX} must be [fx, 0, 0, 0, fy, 0, cx, cy, 1]")
    width, height = (_number(path, details, key, 1, MAX_IMAGE_SIDE) for key in ("width", "height"))
    return Intrinsics(int(width), int(height), fx, fy, cx, cy, skew)
