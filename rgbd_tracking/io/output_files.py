"""The files that runs write besides the tables of results, and how each is known to be ours."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from rgbd_tracking.io.output_folder import OutputFile, csv_file, read_end, read_start
from rgbd_tracking.io.tables.results import FINAL
from rgbd_tracking.io.tables.writing import DETECTIONS_HEADER, TRUTH_HEADER

BAG_STORAGE = "simulated"
"""The name of the database inside a simulated bag."""
FILM_MARK = b"\0\0\0\x15freergbd_tracking"
"""An MP4 box that players skip. It ends each film."""
SEQUENCE_MARK = {"written_by": "rgbd_tracking"}
"""The first entry of sequence.json."""
DEMO_TITLE = "A simulated room"

_SUMMARY_KEYS = {"input", "algorithm", "frames", "people", "stages", "counters", "warnings"}
_MAX_SUMMARY_BYTES = 1 << 24
_TRUTH_FORM = csv_file("truth.csv", TRUTH_HEADER)


def _read_summary(path: Path) -> dict[str, Any]:
    """Empty unless it is ours."""
    with suppress(OSError, ValueError, RecursionError):
        summary = json.loads(read_start(path, _MAX_SUMMARY_BYTES)) if path.is_file() else None
        if isinstance(summary, dict) and summary.keys() >= _SUMMARY_KEYS:
            return summary
    return {}


def _summary_beside(path: Path) -> dict[str, Any]:
    summaries = map(_read_summary, sorted(path.parent.glob("summary*.json")))
    return next(filter(None, summaries), {})


def _is_report(path: Path) -> bool:
    start = read_start(path)
    return start.startswith(b"<!DOCTYPE html>") and "· rgbd_tracking</title>".encode() in start


def _is_film(path: Path) -> bool:
    """The first two releases left no mark, and listed no files in their summary."""
    end, summary = read_end(path, 256), _summary_beside(path)
    return end.endswith(FILM_MARK) or (b"Lavf" in end and bool(summary) and "files" not in summary)


def _is_truth(path: Path) -> bool:
    """Users' own labels may have just the same form, so a run that writes truth must be there."""
    folder, summary = path.parent, _summary_beside(path)
    if not _TRUTH_FORM.is_ours(path):
        return False
    if DETECTIONS.is_ours(folder / DETECTIONS.name) or is_simulated_bag(folder / "bag"):
        return True
    if "files" in summary:
        return path.name in str(summary["files"])
    if summary:
        return not str(summary["input"]).lower().endswith((".csv", ".tsv", ".txt"))
    # A replay leaves tables without a summary. A live node, which has no truth, notes its ids.
    return FINAL.file.is_ours(folder / FINAL.name) and not (folder / ".last_id").exists()


def _is_sequence(path: Path) -> bool:
    return read_start(path).startswith(json.dumps(SEQUENCE_MARK).removesuffix("}").encode())


def _is_demo_picture(path: Path) -> bool:
    return _summary_beside(path).get("input") == DEMO_TITLE


def is_simulated_bag(path: Path) -> bool:
    """Whether `simulate` wrote this folder, and nothing has been added to it."""
    own = {"metadata.yaml", f"{BAG_STORAGE}.db3"}
    return path.is_dir() and not path.is_symlink() and {each.name for each in path.iterdir()} == own


SUMMARY = OutputFile("summary.json", lambda path: bool(_read_summary(path)))
REPORT = OutputFile("report.html", _is_report)
FILM = OutputFile("tracks.mp4", _is_film)
TRUTH = OutputFile("truth.csv", _is_truth)
DETECTIONS = csv_file("detections.csv", DETECTIONS_HEADER, r"-?\d+\.\d{6}(,(-?\d+\.\d{4})?){6}")
SEQUENCE = OutputFile("sequence.json", _is_sequence)
DEMO_PICTURE = OutputFile("demo.png", _is_demo_picture)
