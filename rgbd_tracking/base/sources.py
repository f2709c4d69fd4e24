"""Tells whether a module, or any part of its package that it depends on, has been changed."""

import hashlib
import re
from functools import cache
from pathlib import Path

_IMPORT = re.compile(rb"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def source_digest(module: str, file: str) -> str:
    """Of `module`, which is in `file`, and of all that it imports from its own package."""
    path = Path(file)
    folder = path.parents[module.count(".") + (path.stem == "__init__")]
    package = module.partition(".")[0]
    found, waiting = {path}, [path]
    while waiting:
        new = _imported(waiting.pop(), folder, package) - found
        found |= new
        waiting += new
    return hashlib.sha256(b"".join(map(_source, sorted(found)))).hexdigest()


@cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


@cache
def _imported(path: Path, folder: Path, package: str) -> frozenset[Path]:
    """A name after `import` may itself be a module."""
    modules = []
    for parent, names in _IMPORT.findall(_source(path)):
        parts = parent.decode().split(".")
        if parts[0] == package:
            modules += [parts, *([*parts, name] for name in re.findall(r"\w+", names.decode()))]
    files = (folder.joinpath(*parts).with_suffix(".py") for parts in modules)
    return frozenset(filter(Path.is_file, files))
