"""What lists a dataset's frames: text files with a record on each line, or files' names."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.input_warnings import warn
from rgbd_tracking.base.text import read_lines
from rgbd_tracking.io.tables.numbers import parse_number

# Unix time at the end of a name: 1548339831.25, 1548339831_250000000 or 1548339831250000.
_UNIX_TIME = re.compile(r"(?<!\d)(1\d{9})(?:[._](\d{1,9})|(\d{3}|\d{6}|\d{9}))?$")
_SECONDS = re.compile(r"(?<![\d.])(\d{1,9})\.(\d{1,9})()$")
_MAX_COLOUR_LAG = 0.1


def read_records(path: Path, names: str) -> Iterator[tuple[str, list[str]]]:
    """Each line's place, for messages, and its fields, which `names` lists. # starts a comment."""
    count, is_empty = len(names.split()), True
    for number, line in enumerate(read_lines(path), 1):
        text, place = line.strip(), f"{path}, line {number}"
        if text and not text.startswith("#"):
            # A path at the end of a line may hold spaces.
            fields = text.split(None, count - 1) if names.endswith("path") else text.split()
            fields = fields if len(fields) >= count else text.split(",")
            if len(fields) < count:
                raise InputError(f"{place}: expected {names}")
            is_empty = False
            yield place, [field.removesuffix(",").strip() for field in fields[:count]]
    if is_empty:
        warn(f"{path} lists nothing")


def numbers_of(place: str, fields: Sequence[str], limit: float = math.inf) -> list[float]:
    """Finite numbers no larger than `limit`, or an InputError that names `place`."""
    try:
        values = [parse_number(field, ".") for field in fields]
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    usable = [value for value in values if value is not None and abs(value) <= limit]
    if len(usable) < len(values):
        raise InputError(f"{place}: a number is missing or out of range")
    return usable


def files_in(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """In natural order, without hidden ones; none, if `folder` is not a folder."""
    files = sorted(folder.iterdir()) if folder.is_dir() else ()
    found = (file for file in files if file.suffix.lower() in suffixes and file.name[0] != ".")
    return sorted(found, key=natural_order)


def frame_numbers(files: list[Path]) -> list[int]:
    """The numbers that end the names, so that a missing file leaves a gap; else 0, 1, 2..."""
    endings = [re.search(r"(?<!\d)\d{1,8}$", file.stem) for file in files]
    numbers = [int(ending[0]) for ending in endings if ending]
    if len(numbers) == len(files) > 1 and min(b - a for a, b in pairwise(numbers)) == 1:
        return numbers
    return list(range(len(files)))


def stamps_in_names(files: list[Path]) -> dict[float, Path]:
    """The files by the stamps that end their names, in order; empty unless each has its own."""
    named = {}
    for file in files:
        if match := _UNIX_TIME.search(file.stem) or _SECONDS.search(file.stem):
            named[round(float(f"{match[1]}.{match[2] or match[3] or 0}"), 6)] = file
    return dict(sorted(named.items())) if len(named) == len(files) else {}


def neighbours(stamps: Sequence[float], stamp: float) -> tuple[int, int]:
    """The indices on either side of `stamp`; beyond either end, that end's twice."""
    after = bisect_left(stamps, stamp)
    return max(after - 1, 0), min(after, len(stamps) - 1)


def nearest_colours(stamps: Sequence[float], files: Mapping[float, Path]) -> list[Path | None]:
    """For each stamp, the colour image that is nearest in time, if one is near enough."""
    known, found = sorted(files), []
    for stamp in stamps if known else ():
        lag, nearest = min((abs(known[i] - stamp), known[i]) for i in neighbours(known, stamp))
        found.append(files[nearest] if lag <= _MAX_COLOUR_LAG else None)
    return found


def natural_order(path: Path) -> list[Any]:
    """A key that sorts 2.png before 10.png."""
    parts = re.split("([0-9]+)", path.stem)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
