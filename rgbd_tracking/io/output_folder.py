"""Decides where in a user's folder each result goes, for the commands and the nodes alike."""

import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from rgbd_tracking.base.locks import AlreadyLockedError, locked
from rgbd_tracking.base.staging import NO_SPACE, remove_abandoned, staged, write_error

_LOCK = ".rgbd_tracking.lock"
_BUSY = "another tracker writes there; give each its own --out or node.out"


@dataclass(frozen=True)
class OutputFile:
    """A file that a run writes."""

    name: str
    recognises: Callable[[Path], bool]
    """Whether this or an earlier release wrote a file, by its content. May raise an OSError."""

    def is_ours(self, path: Path) -> bool:
        with suppress(OSError):
            return path.is_file() and self.recognises(path)
        return False


def csv_file(name: str, header: str, row: str = r"-?\d+\.\d{6},.*") -> OutputFile:
    """A table is ours if it has exactly this header, and its first row matches the pattern `row`.

    So is one that a crash cut off before the end of that row.
    """
    start = f"{header}\n"

    def recognises(path: Path) -> bool:
        text = read_start(path).decode(errors="replace").rstrip("\0")
        first, line_end, _ = text[len(start) :].partition("\n")
        is_cut_stamp = not line_end and re.fullmatch(r"-?\d*(\.\d{0,6})?", first)
        has_header = start.startswith(text[: len(start)])
        return has_header and bool(is_cut_stamp or re.fullmatch(row, first))

    return OutputFile(name, recognises)


def read_start(path: Path, size: int = 1 << 16) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def read_end(path: Path, size: int) -> bytes:
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - size, 0))
        return file.read()


class OutputFolder:
    """Never replaces a file that we did not write, nor one of the run's own `inputs`.

    The result then takes another name, such as groups.rgbd.csv, and `warnings` says so.
    """

    def __init__(self, path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
        self.path = Path(path)
        self.warnings: list[str] = []
        self._inputs = {Path(each).resolve() for each in inputs}
        self._targets: dict[OutputFile, Path] = {}

    def target(self, file: OutputFile) -> Path:
        """Where `file` goes. It is decided when first asked."""
        if file not in self._targets:
            usual = self.path / file.name
            target = next(path for path in self._candidates(file) if self._is_free(file, path))
            if target != usual:
                self.warnings.append(f"{usual} is yours, and is kept: this run's is {target.name}")
            self._targets[file] = target
        return self._targets[file]

    def remove(self, file: OutputFile) -> None:
        """Remove what earlier runs wrote as `file`."""
        for path in itertools.islice(self._candidates(file), 3):
            if path.exists() and self._is_free(file, path):
                path.unlink()

    def staged(self, *files: OutputFile) -> AbstractContextManager[Path]:
        """A staging folder for some of `files`, which move to their targets if all goes well."""
        by_name = {file.name: file for file in files}
        return staged(self.path, lambda name: self.target(by_name[name]))

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other trackers out of the folder. A full disk is no reason to refuse."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if not os.access(self.path, os.W_OK):
                raise write_error(self.path, "it is read-only")
        except OSError as error:
            if error.errno not in NO_SPACE:
                raise write_error(self.path, error) from error
        try:
            with locked(self.path / _LOCK):
                remove_abandoned(self.path)
                yield
        except AlreadyLockedError:
            raise write_error(self.path, _BUSY) from None

    def _candidates(self, file: OutputFile) -> Iterator[Path]:
        yield (usual := self.path / file.name)
        for number in itertools.count(1):
            yield usual.with_suffix(f".rgbd{number if number > 1 else ''}{usual.suffix}")

    def _is_free(self, file: OutputFile, path: Path) -> bool:
        if not path.exists():
            return not path.is_symlink()
        # A name that an earlier run avoided stays the user's, whatever has been put beside it.
        was_avoided = file.is_ours(path.with_suffix(f".rgbd{path.suffix}"))
        return file.is_ours(path) and not was_avoided and path.resolve() not in self._inputs
