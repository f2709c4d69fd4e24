"""Recognises a MOTChallenge or KITTI file by its first row, and reads its cells."""

import csv
import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import read_lines
from rgbd_tracking.io.tables.header import first_lines
from rgbd_tracking.io.tables.numbers import find_decimal_mark, parse_number
from rgbd_tracking.io.tables.reading import has_header

MOT, KITTI, AB3DMOT = "MOTChallenge", "KITTI", "AB3DMOT"
"""AB3DMOT's is the layout in which 3D detections for KITTI are usually shared."""
MAX_ROWS = 2_000_000

_KITTI_WIDTHS = 17, 18
_KITTI_CLASS = 2
_MOT_WIDTHS = range(6, 14)
_NUMBER = re.compile(r"\W{0,2}\d([\d.,]*[\d.])?(e\W?\d+)?", re.IGNORECASE)
_WHOLE = re.compile(r"\W?\d+([.,]0*)?|\W?\d[.,]\d*e\+\d+", re.IGNORECASE)
_OWN_HEADER = re.compile(r"\W*frame.*(left|bb|box|x1|\bw\b|width)", re.IGNORECASE)
_FILLER = ' \t\n,;|:"`-=_+\x1a\N{ZERO WIDTH NO-BREAK SPACE}'


@dataclass(frozen=True)
class Layout:
    """How a file's rows are written."""

    kind: str
    separator: str
    width: int
    """The number of cells in a row."""
    title: tuple[str, ...]
    """The lines above the first row."""


@dataclass(frozen=True)
class Cells:
    """All of a file's rows."""

    lines: np.ndarray
    """(N,), from 1."""
    numbers: np.ndarray
    """(N, width), with NaN for a blank and for a class's name."""
    names: list[str]
    """KITTI's class of each row."""


def find_layout(path: Path) -> Layout | None:
    """None for any other file, such as a table with a header of its own."""
    lines = first_lines(path)
    for number, line in enumerate(lines):
        splits = {separator: _split(line, separator) for separator in "\t;| ,"}
        for separator, cells in splits.items():
            if kind := _kind_of(cells):
                title = tuple(lines[:number])
                is_other = any(_is_other_header(each, separator, len(cells)) for each in title)
                if is_other or (title and has_header(path)):
                    return None
                width = max(_KITTI_WIDTHS) if kind == KITTI else len(cells)
                return Layout(kind, separator, width, title)
        if any(map(_is_data, splits.values())):
            return None
    return None


def read_cells(path: Path, layout: Layout) -> Cells:
    """A row that is not all numbers, or has another length than the first, is an InputError."""
    lines, numbers, names = array("q"), array("d"), []
    mark = find_decimal_mark(cell for _, cells in _rows(path, layout) for cell in cells) or "."
    for line, cells in _rows(path, layout):
        try:
            if len(lines) == MAX_ROWS:
                raise InputError(f"more than the limit of {MAX_ROWS:,} rows")
            cells += [""] * _missing_cells(cells, layout)
            if layout.kind == KITTI:
                names.append(cells[_KITTI_CLASS])
                cells[_KITTI_CLASS] = ""
            values = [parse_number(cell, mark) if cell else None for cell in cells]
        except InputError as error:
            where = f"{path}, read as {layout.kind}, line {line}"
            raise InputError(f"{where}: {error}") from error
        numbers.extend([math.nan if value is None else value for value in values])
        lines.append(line)
    return Cells(np.array(lines), np.array(numbers).reshape(-1, layout.width), names)


def _rows(path: Path, layout: Layout) -> Iterator[tuple[int, list[str]]]:
    """Without blank lines, ruled lines, comments, and the title again where files were joined."""
    start = len(layout.title)
    for number, line in enumerate(islice(read_lines(path), start, None), start + 1):
        text = line.strip(_FILLER)
        if text and not text.startswith(("#", "%")) and line not in layout.title:
            yield number, _split(line, layout.separator)


def _missing_cells(cells: list[str], layout: Layout) -> int:
    """KITTI's score may be absent."""
    widths = _KITTI_WIDTHS if layout.kind == KITTI else (layout.width,)
    if len(cells) not in widths:
        expected = " or ".join(map(str, widths))
        raise InputError(f"{len(cells)} cells, but its rows should have {expected}")
    return layout.width - len(cells)


def _split(line: str, separator: str) -> list[str]:
    text = line.strip(f" \t\n\x1a\N{ZERO WIDTH NO-BREAK SPACE}{separator * (separator == '|')}")
    if '"' in text:
        cells = next(csv.reader([text[:10_000]], delimiter=separator, skipinitialspace=True))
    else:
        cells = text.split(None if separator == " " else separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _kind_of(cells: list[str]) -> str:
    """Each format begins with two whole numbers: the frame, and an id or a class."""
    if not (_is_data(cells) and all(map(_WHOLE.fullmatch, cells[:2]))):
        return ""
    if len(cells) in _KITTI_WIDTHS and not _NUMBER.fullmatch(cells[_KITTI_CLASS]):
        return KITTI
    if len(cells) == 15 and re.match(r"[123]([.,]|$)", cells[1]):
        return AB3DMOT
    return MOT if len(cells) in _MOT_WIDTHS else ""


def _is_other_header(line: str, separator: str, width: int) -> bool:
    """People add the format's own column names; any others make it another kind of table."""
    is_header = len(_split(line.lstrip("#% "), separator)) == width
    return is_header and not _OWN_HEADER.match(line)


def _is_data(cells: list[str]) -> bool:
    """Whether a line is mostly numbers, and so is no title."""
    return sum(1 for cell in cells if _NUMBER.fullmatch(cell)) > max(len(cells) / 2, 2)
