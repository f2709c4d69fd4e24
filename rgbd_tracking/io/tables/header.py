"""Finds a table's header, its separator, and which column is which."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import quoted, read_lines

METRES = {"m": 1.0, "cm": 100.0, "mm": 1000.0}
"""How many of each unit make a metre."""
SECONDS = {"s": 1.0, "sec": 1.0, "ms": 1e3, "us": 1e6, "\N{GREEK SMALL LETTER MU}s": 1e6, "ns": 1e9}

_SEPARATORS = ",;\t| "
_MAX_TITLE_LINES = 200
_MAX_TITLE_LENGTH = 1 << 17
_MAX_HEADER_LENGTH = 1 << 16
_UNIT = re.compile(r"(.*?)[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column that a table may have."""

    names: tuple[str, ...]
    """Its own name, then others that are taken when that is absent."""
    required: bool = False
    units: dict[str, float] | None = None
    """Those that the header may give, as in `x [mm]`."""
    numeric: bool = True


@dataclass(frozen=True)
class Header:
    """Where a table's columns are."""

    line: int
    """From 1."""
    separator: str
    cells: tuple[str, ...]
    indices: tuple[int | None, ...]
    """For each column that was asked for; None if it is absent."""
    divisors: tuple[float, ...]
    """For each column, what turns its values into metres or seconds."""


def find_header(path: Path, columns: Sequence[Column]) -> Header:
    """The first line that names every required column. Whatever stands above it is a title."""
    required = [column for column in columns if column.required]
    nearest: tuple[int, list[Column]] = (0, required)
    lines = first_lines(path)
    for number, line in enumerate(lines, 1):
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            keys = [_name_and_unit(cell)[0] for cell in set(cells)]
            missing = [column for column in required if not _places(column, keys)]
            if not missing:
                below = _split(lines[number], separator) if number < len(lines) else []
                return _header(path, number, separator, cells, below, columns)
            if len(missing) < len(nearest[1]):
                nearest = number, missing
    expected = ",".join(column.names[0] for column in required)
    if nearest[0]:
        absent = " or ".join(column.names[0] for column in nearest[1])
        raise InputError(
            f"{path}, line {nearest[0]}: the header has no column {absent}; it needs {expected}"
        )
    problem = "has no header" if any(map(str.strip, lines)) else "is empty"
    raise InputError(
        f"{path}: {problem}; expected a CSV table with the columns {expected}, "
        "or a MOTChallenge or KITTI tracking file"
    )


def first_lines(path: Path) -> list[str]:
    """Those among which the header is sought."""
    lines, length = [], 0
    for line in islice(read_lines(path), _MAX_TITLE_LINES):
        lines.append(line[:_MAX_HEADER_LENGTH])
        length += len(lines[-1])
        if length > _MAX_TITLE_LENGTH:
            break
    return lines


def _header(
    path: Path,
    line: int,
    separator: str,
    cells: list[str],
    below: list[str],
    columns: Sequence[Column],
) -> Header:
    keys, units = map(list, zip(*map(_name_and_unit, cells), strict=True))
    where = f"{path}, line {line}"
    indices = []
    for column in columns:
        places = _places(column, keys)
        if len(places) > 1:
            raise InputError(f"{where}: the header has the column {column.names[0]} twice")
        indices.append(places[0] if places else None)
    stamp = indices[0]
    if stamp is not None and stamp < len(below) and _key(below[stamp]) in SECONDS:
        units, line = [*map(_key, below), *units[len(below) :]], line + 1
    divisors = [
        1.0 if index is None else _divisor(where, column, units[index])
        for column, index in zip(columns, indices, strict=True)
    ]
    return Header(line, separator, tuple(cells), tuple(indices), tuple(divisors))


def _divisor(where: str, column: Column, unit: str) -> float:
    if not (unit and column.units):
        return 1.0
    unit = re.sub("^(metre|meter)s?$", "m", re.sub("^seconds?$", "s", unit))
    if unit not in column.units:
        raise InputError(
            f"{where}: the unit of {column.names[0]} is {quoted(unit)}; "
            f"it must be one of {', '.join(column.units)}"
        )
    return column.units[unit]


def _split(line: str, separator: str) -> list[str]:
    text = line.removeprefix("#").strip(" \n")
    return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])


def _places(column: Column, keys: list[str]) -> list[int]:
    for name in map(_key, column.names):
        if name in keys:
            return [index for index, key in enumerate(keys) if key == name]
    return []


def _name_and_unit(cell: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", cell[:100]).strip()
    match = _UNIT.fullmatch(text)
    return (_key(match[1]), _key(match[2])) if match else (_key(text), "")


def _key(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))
