"""How well the covariance covers the truth, and how right groups and crossings are."""

import tempfile
from pathlib import Path

from support.social import Social, groups_in

from benchmarks.common import DATA, Real, Simulated, absent
from benchmarks.rows import Row, Run


def rows():
    yield Row("social/pavement", [Run(figures, (Real("pavement"),))], left_out=absent("pavement"))
    for name in ("crowd", "gathering"):
        for seed in (20, 21):
            yield Row(f"social/simulated_{name}/{seed}", [Run(figures, (Simulated(name, seed),))])


def figures(sequence):
    recording, truth = sequence.open()
    is_real = isinstance(sequence, Real)
    groups = groups_in(DATA / sequence.name / "groups.csv") if is_real else recording.groups
    with tempfile.TemporaryDirectory() as out:
        run = Social(recording, truth, Path(out))
        (ours, true), (inside, occluded) = run.crossings().T, run.coverage()
        return {
            "in ellipse %": inside,
            "occluded in ellipse %": occluded,
            **({"groups F1": run.group_f1(groups)} if groups else {}),
            "true crossings": true.sum(),
            "miscounted": abs(ours.sum() - true.sum()),
            "worst line %": 100 * abs(ours / true - 1).max(),
        }
