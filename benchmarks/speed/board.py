"""The speed scoreboard's sections, and how its figures are judged."""

from pathlib import Path

from benchmarks.speed import commands, live, page, stages

BASELINE = Path(__file__).with_name("baseline.csv")

# Times depend on the machine, so they are kept but not judged. Ratios within one run are judged.
_TIMES = (
    *("ms", "peer ms", "p95 ms", "seconds", "first seconds", "frames a second"),
    *("with start-up", "with report", "cores", "peer cores", "history seconds", "skipped p95 ms"),
    *(f"{stage} ms" for stage in commands.STAGES),
)
JUDGED = {
    **dict.fromkeys(_TIMES, ("any", 0)),
    "times as fast": ("higher", "20%"),
    "times as long": ("lower", "20%"),
    "times the cores": ("lower", "20%"),
    "worst over median": ("lower", "40%"),
    "frames %": ("higher", 3),
    "no viewer %": ("lower", 1.5),
    "one viewer %": ("lower", 4),
    "grown MB": ("lower", 5),
    "peak MB": ("lower", "3%"),
}


def all_rows(trial=False):
    """A `trial` has a twentieth of the frames."""
    share = 0.05 if trial else 1.0
    return [*commands.rows(share), *stages.rows(share), *live.rows(share), *page.rows(share)]
