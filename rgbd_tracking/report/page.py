"""Puts the report's page together. Users' text enters it only escaped, or as JSON."""

import json
import re
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

from rgbd_tracking.evaluation.meanings import MEANINGS, formatted

_FOLDER = Path(__file__).parent
_NONE = '<p class="note">The input gives none.</p>'
_SCRIPTS = "data", "groups", "zones", "top_view", "timeline", "counts", "people", "player"


def write_page(
    path: Path,
    summary: dict[str, Any],
    duration: float,
    corrections: int,
    data: dict[str, Any],
    postures: Sequence[Sequence[str]],
) -> None:
    """Write one file that holds its data, its scripts and Plotly."""
    from plotly.offline import get_plotlyjs

    parts = {
        "title": escape(str(summary.get("input", "Tracking report"))),
        "figures": _figures(summary, duration, corrections),
        "warnings": _warnings(summary),
        "postures": _headed_table(postures) if postures else _NONE,
        "mounts": _mounts(summary.get("cameras", {})),
        "metrics": _metrics(summary.get("metrics")),
        "style": _asset("report.css"),
        "plotly": get_plotlyjs(),
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "script": "\n".join(_asset(f"{name}.js") for name in _SCRIPTS),
    }
    page = re.sub(r"{{(\w+)}}", lambda slot: parts[slot[1]], _asset("report.html"))
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _asset(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


def _figures(summary: dict[str, Any], duration: float, corrections: int) -> str:
    figures = {
        "tracks": f"{summary['people']:,}",
        "groups": f"{summary['groups']:,}",
        "frames": f"{summary['frames']:,}",
        "long": f"{duration:.1f} s" if duration < 120 else f"{duration / 60:.1f} min",
        "rows corrected by the window": f"{corrections:,}",
    }
    if milliseconds := sum(stage["ms_per_frame"] for stage in summary.get("stages", {}).values()):
        figures["a frame"] = f"{milliseconds:.1f} ms"
    if metrics := summary.get("metrics"):
        figures.update({name: f"{metrics[name]:.1f}" for name in ("HOTA", "IDF1", "MOTA")})
    return "".join(f"<li><b>{value}</b> {name}</li>" for name, value in figures.items())


def _warnings(summary: dict[str, Any]) -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in summary.get("warnings", ()))
    counters = sorted(summary.get("counters", {}).items())
    counts = _table((name.replace("_", " "), f"{count:,}") for name, count in counters)
    return (f"<ul>{items}</ul>" if items else '<p class="note">None.</p>') + counts


def _mounts(cameras: dict[str, dict[str, Any]]) -> str:
    if not cameras:
        return _NONE
    rows = [["camera", "x, y, z", "height", "tilt", "roll", "depth unit", "from"]]
    for name, camera in cameras.items():
        cells = (
            ("height", "{:.2f} m"),
            ("tilt", "{:.0f}°"),
            ("roll", "{:.0f}°"),
            ("depth_unit", "{:g} m"),
        )
        figures = [form.format(camera[key]) if key in camera else "" for key, form in cells]
        place = ", ".join(f"{value:.2f}" for value in camera["pose"][:3])
        rows.append([name, place, *figures, camera["source"]])
    return _headed_table(rows) + (
        '<p class="note">As in the first frame. The top view keeps that frame through jumps of '
        "localisation, and starts under the first camera if that is kilometres from the origin.</p>"
    )


def _metrics(metrics: dict[str, float] | None) -> str:
    if not metrics:
        return '<p class="note">There is no truth to score against: give one with --truth.</p>'
    return _table(
        (name, f"{formatted(name, metrics[name])} {unit}", meaning)
        for name, (unit, meaning) in MEANINGS.items()
        if name in metrics
    )


def _table(rows: Iterable[Sequence[str]]) -> str:
    return f"<table>{_rows(rows, 'td')}</table>"


def _headed_table(rows: Sequence[Sequence[str]]) -> str:
    head, body = _rows(rows[:1], "th"), _rows(rows[1:], "td")
    return f'<div class="list"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def _rows(rows: Iterable[Sequence[str]], tag: str) -> str:
    lines = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) for row in rows)
    return "".join(f"<tr>{line}</tr>" for line in lines)
