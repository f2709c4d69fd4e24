"""What lists a dataset's frames: text files with a record on each line, or files' names."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import read_lines
from rgbd_tracking.io.tables.numbers import parse_number


def read_records(path: Path, names: str) -> Iterator[tuple[str, list[str]]]:
    """Each line's place, for messages, and its fields, which `names` lists. # starts a comment."""
    count = len(names.split())
    for number, line in enumerate(read_lines(path), 1):
        text, place = line.strip(), f"{path}, line {number}"
        if text and not text.startswith("#"):
            # A path at the end of a line may hold spaces.
            fields = text.split(None, count - 1) if names.endswith("path") else text.split()
            fields = fields if len(fields) >= count else text.split(",")
            if len(fields) < count:
                raise InputError(f"{place}: expected {names}")
            yield place, [field.removesuffix(",").strip() for field in fields[:count]]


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


def natural_order(path: Path) -> list[Any]:
    """A key that sorts 2.png before 10.png."""
    parts = re.split("([0-9]+)", path.stem)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
