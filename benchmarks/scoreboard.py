"""The command that measures rows, prints them beside their baseline, and judges them."""

import argparse
from collections import defaultdict
from itertools import groupby

from benchmarks import baseline as baselines
from benchmarks.baseline import Expected, differences, text
from benchmarks.rows import is_chosen, measure


def parser(description):
    made = argparse.ArgumentParser(description=description)
    made.add_argument(
        "only", nargs="*", metavar="ONLY", help="parts of rows' names: scenes, faults/hug, smp"
    )
    made.add_argument("--list", action="store_true", help="name the rows, and measure nothing")
    made.add_argument("--update", action="store_true", help="write what is measured as baseline")
    return made


def score(rows, path, judged, arguments, processes=1):
    """The exit status. `judged` has the (better, noise) that each new figure of that name gets.

    Any other figure is only printed.
    """
    stored, only = baselines.read(path), arguments.only
    names = [*stored, *(row.name for row in rows)]
    if unknown := [each for each in only if not any(is_chosen(name, [each]) for name in names)]:
        print(f"No row is named by {', '.join(unknown)}; --list shows them all")
        return 2
    chosen = [row for row in rows if is_chosen(row.name, only)]
    if arguments.list:
        print(*(row.name for row in chosen), sep="\n")
        return 0
    left_out = {row.name: row.left_out for row in chosen if row.left_out}
    measured = measure([row for row in chosen if not row.left_out], processes)
    expected = {n: old for n, old in stored.items() if is_chosen(n, only) and n not in left_out}
    moved = differences(expected, measured, judged)
    _print_rows(measured, stored)
    _print_left_out(left_out)
    _print_verdicts(measured, moved)
    if failed := [row.name for row in chosen if row.name not in measured | left_out]:
        print("These could not be measured:", *failed)
    if failed or not measured:
        return 1
    if not arguments.update:
        return int(any(each.fails for each in moved))
    new = {name: old for name, old in stored.items() if name not in expected}
    new |= {name: _renewed(stored.get(name, {}), measured[name], judged) for name in measured}
    order = dict.fromkeys([*(row.name for row in rows), *new])
    baselines.write(path, {name: new[name] for name in order if name in new})
    print(f"Wrote {path}: say why in its commit")
    return 0


def _renewed(old, figures, judged):
    """A figure keeps the direction and the noise that the baseline states for it."""
    return {
        name: old[name]._replace(value=value) if name in old else Expected(value, *judged[name])
        for name, value in figures.items()
        if name in judged
    }


def _print_rows(measured, stored):
    for section, names in groupby(measured, lambda name: name.partition("/")[0]):
        names = list(names)
        print(f"\n{section}: measured (baseline)")
        for name in names:
            old = stored.get(name, {})
            cells = (
                f"{figure} {text(value)}" + (f" ({old[figure].value:g})" if figure in old else "")
                for figure, value in measured[name].items()
            )
            print(f"  {name:{max(map(len, names))}}  {', '.join(cells)}")


def _print_left_out(left_out):
    by_reason = defaultdict(list)
    for name, reason in left_out.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        print(f"\n{len(names)} rows are LEFT OUT, as {reason}:", *names, sep="\n  ")


def _print_verdicts(measured, moved):
    print("", *sorted(moved, key=lambda each: each.fails), sep="\n")
    failing = sum(each.fails for each in moved)
    print(f"In {len(measured)} rows, {len(moved)} figures differ from the baseline; {failing} fail")
