"""The rows of a table, as values in order of time."""

import csv
import sqlite3
import weakref
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, groupby, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_DETECTIONS, MAX_STAMP
from rgbd_tracking.base.text import read_lines
from rgbd_tracking.io.tables.header import Column, Header, find_header
from rgbd_tracking.io.tables.numbers import find_decimal_mark, may_hold_mark, parse_number

_END = "#end"


class SortedTable:
    """A table that is checked whole, then read back a frame at a time.

    The rows wait in a temporary database, which sorts any number of them in bounded memory.
    Those of one frame are sorted by value, so that nothing depends on their order in the file.
    """

    def __init__(
        self, path: Path, columns: Sequence[Column], complete: Callable[..., tuple[Any, ...]]
    ) -> None:
        """The first of `columns` is the stamp. `complete` takes the values of the others, with
        None for a blank, and returns them checked and filled in; it gets no stamp-only row."""
        self._path, self._columns, self._complete = path, columns, complete
        self._fields = ", ".join(f"c{index}" for index in range(len(columns)))
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._store(find_header(path, columns))
        self.frame_count, self.row_count, first, last = self._database.execute(
            "SELECT COUNT(DISTINCT c0), COUNT(c1), MIN(c0), MAX(c0) FROM rows"
        ).fetchone()
        self.span = (first or 0) / 1e6, (last or 0) / 1e6
        self._check_frame_sizes()

    def frames(self) -> Iterator[tuple[float, list[tuple[Any, ...]]]]:
        """Each stamp with its rows. A row is its values without the stamp, then its line."""
        rows = self._database.execute(f"SELECT * FROM rows ORDER BY {self._fields}")
        for microseconds, group in groupby(rows, itemgetter(0)):
            yield microseconds / 1e6, [row[1:] for row in group if row[1] is not None]

    def distinct(self, column: int) -> Iterator[tuple[Any, int]]:
        """Each value of a column, with the first line that has it."""
        name = f"c{column}"
        query = f"SELECT {name}, MIN(line) FROM rows WHERE {name} NOT NULL GROUP BY 1 ORDER BY 2"
        return self._database.execute(query)

    def _store(self, header: Header) -> None:
        slots = ", ".join("?" * (len(self._columns) + 1))
        try:
            self._database.execute(f"CREATE TABLE rows ({self._fields}, line)")
            rows = self._limit_frame_sizes(self._rows(header))
            self._database.executemany(f"INSERT INTO rows VALUES ({slots})", rows)
            self._database.execute("CREATE INDEX by_stamp ON rows (c0)")
        except sqlite3.OperationalError as error:
            raise InputError(
                f"{self._path}: cannot be sorted in the temporary folder (TMPDIR): {error}"
            ) from error

    def _limit_frame_sizes(self, rows: Iterator[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
        """Refuse a frame that is too large without reading on, if its rows stand together."""
        for _, run in groupby(rows, itemgetter(0)):
            count = first = 0
            for row in run:
                count, first = count + (row[1] is not None), first or row[-1]
                if count > MAX_DETECTIONS:
                    raise self._too_many(first)
                yield row

    def _check_frame_sizes(self) -> None:
        query = "SELECT MIN(line) FROM rows GROUP BY c0 HAVING COUNT(c1) > ?"
        for (line,) in self._database.execute(query, (MAX_DETECTIONS,)):
            raise self._too_many(line)

    def _too_many(self, line: int) -> InputError:
        return InputError(
            f"{self._path}, line {line}: more than the limit of {MAX_DETECTIONS} rows "
            "have this stamp"
        )

    def _rows(self, header: Header) -> Iterator[tuple[Any, ...]]:
        layout = list(zip(self._columns, header.indices, header.divisors, strict=True))
        numeric = [index for column, index, _ in layout if column.numeric and index is not None]
        mark, is_sought = None, False
        for line, cells in _cells(self._path, header):
            if not is_sought and any(may_hold_mark(cells[index]) for index in numeric):
                ahead = _cells(self._path, header)
                mark = find_decimal_mark(row[index] for _, row in ahead for index in numeric)
                is_sought = True
            try:
                if len(cells) > len(header.cells) and "".join(cells[len(header.cells) :]).strip():
                    raise InputError(f"{len(cells)} cells, but the header has {len(header.cells)}")
                stamp, *values = _values(
                    cells, layout, mark or _default_decimal_mark(cells, header)
                )
                if values.count(None) < len(values):
                    yield _microseconds(stamp), *self._complete(*values), line
                elif stamp is not None:
                    yield _microseconds(stamp), *values, line
            except InputError as error:
                if not _is_decoration(cells, header):
                    raise InputError(f"{self._path}, line {line}: {error}") from error


def _cells(path: Path, header: Header) -> Iterator[tuple[int, list[str]]]:
    """The number of the line where each row starts, and at least a cell for each column in use."""
    lines = chain(islice(read_lines(path), header.line, None), [_END])
    if header.separator == " ":
        lines = chain(line.strip() for line in lines)
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    line, previous = header.line + 1, None
    width = 1 + max(index for index in header.indices if index is not None)
    try:
        for cells in reader:
            if previous:
                yield previous[0], previous[1] + [""] * (width - len(previous[1]))
            previous, line = (line, cells), header.line + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: a quote is not closed, or {error}") from error
    if previous and previous[1] != [_END]:
        raise InputError(f"{path}, line {previous[0]}: a quote is not closed")


def _values(
    cells: list[str], layout: list[tuple[Column, int | None, float]], mark: str
) -> list[Any]:
    values: list[Any] = []
    for column, index, divisor in layout:
        if index is None:
            values.append(None)
        elif not column.numeric:
            values.append(cells[index].strip() or None)
        else:
            try:
                number = parse_number(cells[index], mark)
            except InputError as error:
                raise InputError(f"{column.names[0]}: {error}") from error
            values.append(None if number is None else number / divisor)
    return values


def _default_decimal_mark(cells: list[str], header: Header) -> str:
    """For a table where no number shows it: semicolons are used because the comma is taken."""
    return "," if header.separator == ";" and any("," in cell for cell in cells) else "."


def _microseconds(stamp: float | None) -> int:
    if stamp is None:
        raise InputError("the stamp is missing")
    if abs(stamp) > MAX_STAMP:
        raise InputError(
            f"the stamp {stamp:g} is too large to be in seconds; "
            "name its unit in the header, as in 'stamp [ms]'"
        )
    return round(stamp * 1e6)


def _is_decoration(cells: list[str], header: Header) -> bool:
    """Whether a row is a comment, a ruled line, or the header again where files were joined."""
    text = "".join(cells).strip(" \N{ZERO WIDTH NO-BREAK SPACE}")
    is_comment = text.startswith("#") and not text.startswith(("#N/A", "#VALUE", "#DIV", "#REF"))
    return is_comment or not text.strip("-=_+|:` ") or text == "".join(header.cells).strip()
