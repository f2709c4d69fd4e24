"""A scoreboard's rows, and measuring them."""

import traceback
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from fnmatch import fnmatchcase
from typing import NamedTuple

from tqdm import tqdm


class Run(NamedTuple):
    """The call `function(*arguments)`, which is made once however many rows need it.

    Runs that differ only in `variant` become one call, `function(*arguments, variants)`, which
    returns a result for each. So a recording is read, and its people detected, only once.
    """

    function: Callable
    arguments: tuple = ()
    variant: Hashable = None


class Row(NamedTuple):
    name: str
    """A path, of which the first part is the section."""
    runs: Sequence[Run]
    figures: Callable[[list], dict[str, float]] = lambda results: results[0]
    """From the runs' results."""
    left_out: str = ""
    """Why it cannot be measured here."""


def is_chosen(name, patterns):
    """A pattern is one or more whole parts of a row's name, and may hold wildcards."""
    return not patterns or any(fnmatchcase(f"/{name}/", f"*/{each}/*") for each in patterns)


def measure(rows, processes=1):
    """Figures by row name. A run that fails prints its traceback, and its rows are missing."""
    calls = defaultdict(dict)
    for run in (run for row in rows for run in row.runs):
        calls[run.function, run.arguments][run] = None
    # Those with most variants take longest, and should not be left for last.
    batches = sorted(map(list, calls.values()), key=len, reverse=True)
    results = {}
    for batch in tqdm(_finished(batches, processes), total=len(batches), disable=None, leave=False):
        results |= batch
    return {
        row.name: row.figures([results[run] for run in row.runs])
        for row in rows
        if all(run in results for run in row.runs)
    }


def _finished(batches, processes):
    if processes == 1:
        yield from map(_call, batches)
        return
    pool = ProcessPoolExecutor(processes)
    try:
        for future in as_completed([pool.submit(_call, batch) for batch in batches]):
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _call(runs):
    function, arguments, variant = runs[0]
    try:
        if variant is None:
            return {runs[0]: function(*arguments)}
        return dict(zip(runs, function(*arguments, [run.variant for run in runs]), strict=True))
    except Exception:
        print(f"{function.__name__}{arguments} failed:\n{traceback.format_exc()}", flush=True)
        return {}
