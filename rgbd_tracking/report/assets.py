"""The scripts and styles of a page: its own, after the drawing code that all pages share."""

from collections.abc import Iterable
from pathlib import Path

_DRAWING = Path(__file__).parent / "drawing"
_SHARED_SCRIPTS = "dom", "formats", "labels", "plan", "figures", "zones", "heat"


def page_script(own: Iterable[Path]) -> str:
    """One script, in which each file can use what the others define."""
    shared = (_DRAWING / f"{name}.js" for name in _SHARED_SCRIPTS)
    return '"use strict";\n' + _joined([*shared, *own])


def page_style(own: Path) -> str:
    return _joined([_DRAWING / "drawing.css", own])


def _joined(paths: Iterable[Path]) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)
