"""Reads what earlier runs left in a folder's tables, which may be torn by a crash or split."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import read_lines
from rgbd_tracking.data.zones import ENTER, LEAVE
from rgbd_tracking.io.output_folder import read_end, read_start
from rgbd_tracking.io.tables.results import EVENTS, FINAL, ResultTable

_RECENT_BYTES = 1 << 20
_STAMP_AND_ID = re.compile(rb"^(-?\d+(?:\.\d+)?),(\d{1,15}),")
# A zone's name is kept as it was written, with its quotes. It may hold commas and line ends.
_EVENT = re.compile(r'(-?\d+\.\d{6}),("(?:[^"]|"")*"|[^",\n]*),(\d+),([a-z]+)\n?')


def highest_id(folder: Path, table: ResultTable, *, recent: bool) -> int:
    """In the second column of `table`. With `recent`, only the end of its newest file is read."""
    files = files_of(folder, table)
    rows = (row for path in (files[-1:] if recent else files) for row in _stamped_ids(path, recent))
    return max((number for _, number in rows), default=0)


def missing_leaves(folder: Path) -> list[tuple[float, str]]:
    """The stamp and row of a `leave` for each `enter` that has none, in order.

    It is stamped when the person's track was last written.
    """
    balance: Counter[tuple[str, int]] = Counter()
    entered: dict[tuple[str, int], float] = {}
    for path in files_of(folder, EVENTS):
        for stamp, zone, track_id, event in _events(path):
            key = zone, int(track_id)
            balance[key] += (event == ENTER) - (event == LEAVE)
            if not balance[key]:
                del balance[key]
                entered.pop(key, None)
            elif event == ENTER:
                entered[key] = float(stamp)
    newest = files_of(folder, FINAL)[-1:]
    seen = {number: stamp for path in newest for stamp, number in _stamped_ids(path, recent=True)}
    leaves = [
        (max(stamp, seen.get(track_id, stamp)), f"{zone},{track_id},{LEAVE}\n")
        for (zone, track_id), stamp in entered.items()
        if balance[zone, track_id] > 0
    ]
    return [(stamp, f"{stamp:.6f},{cells}") for stamp, cells in sorted(leaves)]


def is_resaved(path: Path, table: ResultTable) -> bool:
    """Whether a file has the columns of `table` in another form, as a spreadsheet saves it."""
    with suppress(InputError, StopIteration):
        if path.is_file() and not table.file.is_ours(path):
            return re.findall(r"\w+", next(read_lines(path))) == table.header.split(",")
    return False


def files_of(folder: Path, table: ResultTable) -> list[Path]:
    """Under any of the names that `OutputFolder` and `GrowingTable` give, oldest first."""
    header, found = f"{table.header}\n".encode(), []
    stem = re.escape(Path(table.name).stem)
    for path in folder.glob("*.csv"):
        with suppress(OSError):
            is_named = re.fullmatch(rf"{stem}(\.rgbd\d*)?(-\d{{8}}T\d{{6}}Z(_\d+)?)?", path.stem)
            if is_named and path.is_file() and read_start(path, len(header)) == header:
                found.append(("-" not in path.stem, path.stat().st_mtime_ns, path))
    return [path for *_, path in sorted(found)]


def _stamped_ids(path: Path, recent: bool) -> Iterator[tuple[float, int]]:
    with suppress(OSError), path.open("rb") as file:
        for line in read_end(path, _RECENT_BYTES).splitlines()[1:] if recent else file:
            if match := _STAMP_AND_ID.match(line):
                yield float(match[1]), int(match[2])


def _events(path: Path) -> Iterator[tuple[str, ...]]:
    row = ""
    with suppress(OSError), path.open(encoding="utf-8", errors="replace", newline="\n") as file:
        for line in file:
            row += line
            if row.count('"') % 2 == 0:
                if match := _EVENT.fullmatch(row):
                    yield match.groups()
                row = ""
