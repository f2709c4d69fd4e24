"""Tracks a whole recording and writes the results to a folder."""

import itertools
import json
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from tqdm import tqdm

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.process import held_interrupts
from rgbd_tracking.base.text import readable
from rgbd_tracking.cli.totals import Totals
from rgbd_tracking.compiling import helped
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.results import FinalFrame
from rgbd_tracking.io.output_files import FILM, REPORT, SEQUENCE, SUMMARY, TRUTH
from rgbd_tracking.io.output_folder import OutputFolder
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.io.sequences.recording import SequenceRecording
from rgbd_tracking.io.tables.results import FINAL, RESULT_FILES, ResultTables
from rgbd_tracking.io.tables.writing import write_truth
from rgbd_tracking.pipeline import Pipeline, Step

if TYPE_CHECKING:
    from rgbd_tracking.report.report import Report
    from rgbd_tracking.report.video import Film

_FILES = *RESULT_FILES, FILM, TRUTH, SEQUENCE, SUMMARY, REPORT


class StepWriter(Protocol):
    """Something that is made from a run as it goes."""

    def add(self, step: Step) -> None: ...

    def add_final(self, frame: FinalFrame) -> None:
        """Take a frame that became final when the input ended."""


def track_recording(
    recording: Recording,
    config: Config,
    out: str | Path,
    *,
    report: bool = True,
    video: bool = False,
    truth: str | Path | None = None,
    title: str = "",
    inputs: Sequence[Path] = (),
) -> dict[str, Any]:
    """Write the tables, summary.json and report.html in `out`; return the summary.

    `truth` is a table to score against, if the recording has no labels of its own. Nothing in `out`
    changes unless the run succeeds, but Ctrl-C leaves the tables so far in a folder of their own.
    No result replaces one of `inputs`.
    """
    started, pipeline = time.perf_counter(), Pipeline(config, sparse_descriptors=True)
    output = OutputFolder(out, inputs)
    with output.locked():
        with output.staged(*_FILES) as folder:
            page, totals = _report(config) if report else None, Totals()
            film = _film(folder / FILM.name, config) if video else None
            _track(recording, pipeline, folder, totals, page, film)
            if not totals.frames:
                reasons = "; ".join(recording.warnings) or "it is empty"
                raise InputError(f"{title or 'the recording'}: holds no usable frame: {reasons}")
            if (labels := recording.truth()) is not None:
                write_truth(truth := folder / TRUTH.name, labels)
            if isinstance(recording, SequenceRecording):
                recording.saved().write(folder / SEQUENCE.name)
            names = _final_names(output, folder, report=report)
            summary = {
                "input": title,
                "algorithm": config.tracker.algorithm,
                **_findings(recording, pipeline, totals),
                "seconds": round(time.perf_counter() - started, 3),
                "files": names,
            }
            summary["warnings"] += output.warnings
            if truth is not None:
                _score(Path(truth), folder / FINAL.name, config, summary)
            (folder / SUMMARY.name).write_text(json.dumps(summary, indent=2) + "\n")
            if page is not None:
                page.write(folder / REPORT.name, summary)
        if not report:
            output.remove(REPORT)
        if not isinstance(recording, SequenceRecording):
            output.remove(SEQUENCE)
    return summary


def _track(
    recording: Recording,
    pipeline: Pipeline,
    folder: Path,
    totals: Totals,
    page: "Report | None",
    film: "Film | None",
) -> None:
    """Write the tables, and perhaps the film, in the staging `folder`."""
    try:
        with ExitStack() as stack:
            tables = stack.enter_context(ResultTables(lambda file: folder / file.name))
            if film:
                stack.enter_context(film)
            stack.enter_context(helped(_Compiling(stack)))
            _feed(recording, pipeline, tables, [each for each in (totals, page, film) if each])
    except KeyboardInterrupt:
        raise KeyboardInterrupt(_keep(folder) if totals.frames else "") from None


def _final_names(output: OutputFolder, folder: Path, *, report: bool) -> list[str]:
    """Of the files in the staging `folder`, and of the summary and report that will follow."""
    files = [file for file in _FILES if (folder / file.name).exists()]
    files += [SUMMARY, REPORT] if report else [SUMMARY]
    if FILM not in files and FILM.is_ours(old := output.path / FILM.name):
        output.warnings.append(f"{old} is from an earlier run")
    return [output.target(file).name for file in files]


def _findings(recording: Recording, pipeline: Pipeline, totals: Totals) -> dict[str, Any]:
    return {
        **totals.summary(pipeline.zones()),
        "cameras": recording.cameras(),
        "stages": pipeline.stopwatch.stages(),
        "counters": dict(recording.counters + pipeline.counters),
        "warnings": [*recording.warnings, *pipeline.warnings(), *totals.warnings()],
    }


class _Compiling:
    """Shows that a first run is getting on."""

    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._bar: tqdm[Any] | None = None

    def __call__(self, kernel: str) -> None:
        if self._bar is None:
            form = "Compiling, as only the first run does: {n} kernels in {elapsed}"
            self._bar = self._stack.enter_context(tqdm(bar_format=form, disable=None, leave=False))
        self._bar.update()


def _report(config: Config) -> "Report":
    from rgbd_tracking.report.report import Report

    return Report(privacy=config.privacy)


def _film(path: Path, config: Config) -> "Film":
    from rgbd_tracking.report.video import Film

    return Film(path, privacy=config.privacy)


def _feed(
    recording: Recording, pipeline: Pipeline, tables: ResultTables, writers: Sequence[StepWriter]
) -> None:
    steps = pipeline.process_all(pipeline.stopwatch.timed("read", recording))
    with held_interrupts() as interrupted:
        for step in tqdm(steps, total=recording.capture_count(), unit="frame", disable=None):
            with pipeline.stopwatch.timing("write"):
                tables.add_results(step.results)
                for writer in writers:
                    writer.add(step)
            tables.check()
            if interrupted.is_set():
                break
        tables.add_results(last := pipeline.finish())
        for frame in last.final:
            for writer in writers:
                writer.add_final(frame)


def _keep(folder: Path) -> str:
    """Move the tables to a new folder beside the staging `folder`, and say where."""
    out = folder.parent
    names = (out / f"interrupted{f'-{number}' * (number > 1)}" for number in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    kept.mkdir()
    for table in folder.glob("*.csv"):
        table.replace(kept / table.name)
    return readable(f"the tables so far are in {kept}")


def _score(truth: Path, tracks: Path, config: Config, summary: dict[str, Any]) -> None:
    from rgbd_tracking.evaluation.metrics import evaluate

    try:
        scores = evaluate(truth, tracks, config=config)
    except InputError as error:
        summary["warnings"].append(f"not scored: {error}")
        return
    if scores.unpaired_frames < scores.frames:
        summary["metrics"] = dict(scores)
        frames = scores.frames - scores.unpaired_frames
        summary["scored"] = {"frames": frames, "people": scores.people}
    else:
        summary["warnings"].append(f"not scored: {truth.name} has none of the recording's stamps")
