"""Puts the report's page together. Users' text enters it only escaped, or as JSON."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from pathlib import Path
from typing import Any

from rgbd_tracking.base.text import counted
from rgbd_tracking.evaluation.meanings import MEANINGS, formatted
from rgbd_tracking.report.assets import page_script, page_style

_FOLDER = Path(__file__).parent / "static"
_NONE = '<p class="note">The input gives none.</p>'
_SCRIPTS = (
    *("data", "charts", "groups", "zones", "top_view", "timeline", "counts"),
    *("descriptor", "people", "thumbnails", "player"),
)


def write_page(path: Path, summary: dict[str, Any], corrections: int, data: dict[str, Any]) -> None:
    """Write one file that holds its data, its scripts and Plotly."""
    from plotly.offline import get_plotlyjs

    parts = {
        "title": escape(str(summary.get("input", "Tracking report"))),
        "figures": _figures(summary, corrections),
        "warnings": _warnings(summary),
        "mounts": _mounts(summary.get("cameras", {})),
        "metrics": _metrics(summary),
        "style": page_style(_FOLDER / "report.css"),
        "plotly": get_plotlyjs(),
        "data": json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        "script": page_script(_FOLDER / f"{name}.js" for name in _SCRIPTS),
    }
    template = (_FOLDER / "report.html").read_text(encoding="utf-8")
    page = re.sub(r"{{(\w+)}}", lambda slot: parts[slot[1]], template)
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _figures(summary: dict[str, Any], corrections: int) -> str:
    figures = [
        counted(summary["people"], "track"),
        counted(summary["groups"], "group"),
        counted(summary["frames"], "frame"),
        f"{counted(corrections, 'row')} corrected by the window",
    ]
    if milliseconds := sum(stage["ms_per_frame"] for stage in summary.get("stages", {}).values()):
        figures.append(f"{milliseconds:.1f} ms a frame")
    if (metrics := summary.get("metrics")) and summary["scored"]["people"]:
        figures += [f"{metrics[name]:.1f} {name}" for name in ("HOTA", "IDF1", "MOTA")]
    items = ("<li><b>{}</b> {}</li>".format(*figure.split(" ", 1)) for figure in figures)
    return '<li><b id="length"></b> long</li>' + "".join(items)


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
        '<p class="note">At the start. The top view does not follow later jumps of localisation. '
        "If the first camera is kilometres from the origin, the view's origin is under it.</p>"
    )


def _metrics(summary: dict[str, Any]) -> str:
    if not (metrics := summary.get("metrics")):
        return '<p class="note">There is no truth to score against: give one with --truth.</p>'
    advice = "".join(f'<p class="advice">{text}</p>' for text in _limits_of_scores(summary))
    return advice + _table(
        (name, f"{formatted(name, metrics[name])} {unit}", meaning)
        for name, (unit, meaning) in MEANINGS.items()
        if name in metrics
    )


def _limits_of_scores(summary: dict[str, Any]) -> Iterator[str]:
    scored, frames, tracks = summary["scored"], summary["frames"], summary["people"]
    if scored["frames"] < frames:
        yield (
            f"Only {scored['frames']:,} of {frames:,} frames were scored, as the truth has no "
            "others. A false track or a miss between them is not counted: label more frames to "
            "count it."
        )
    if not scored["people"]:
        yield "The truth has nobody in it, so only FP means anything."
    if tracks and not scored["people"]:
        yield (
            f"Yet the run has {counted(tracks, 'track')}. Choose one under People to see where it "
            "was, and how to suppress it. A higher <code>detector.min_score</code> drops doubtful "
            "people everywhere."
        )


def _table(rows: Iterable[Sequence[str]]) -> str:
    return f"<table>{_rows(rows, 'td')}</table>"


def _headed_table(rows: Sequence[Sequence[str]]) -> str:
    head, body = _rows(rows[:1], "th"), _rows(rows[1:], "td")
    return f'<div class="list"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def _rows(rows: Iterable[Sequence[str]], tag: str) -> str:
    lines = ("".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) for row in rows)
    return "".join(f"<tr>{line}</tr>" for line in lines)
