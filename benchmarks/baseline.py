"""The committed figures, and how measured ones compare with them."""

import csv
import math
from collections import defaultdict
from typing import NamedTuple

DECIMALS = 3
_COLUMNS = "row", "figure", "value", "better", "noise"


class Expected(NamedTuple):
    value: float
    better: str
    """`higher`, `lower`, `same`, a number that it should be near, or `any` if it is not judged."""
    noise: str
    """The loss that is let pass: a number, or a share of the value such as `20%`."""

    @property
    def margin(self):
        number = float(self.noise.removesuffix("%"))
        return abs(self.value) * number / 100 if self.noise.endswith("%") else number

    def differs_from(self, value):
        return self.better != "any" and round(value, DECIMALS) != self.value

    def loss(self, value):
        """By how much `value` is worse; negative if it is better."""
        change = round(value, DECIMALS) - self.value
        losses = {"higher": -change, "lower": change, "same": abs(change)}
        if self.better in losses:
            return round(losses[self.better], DECIMALS)
        gap = self.value - float(self.better)
        return round(abs(gap + change) - abs(gap), DECIMALS)


class Difference(NamedTuple):
    row: str
    figure: str
    value: float | None
    expected: Expected | None

    @property
    def verdict(self):
        if self.value is None or math.isnan(self.value):
            return "MISSING"
        if self.expected is None:
            return "NO BASELINE"
        loss = self.expected.loss(self.value)
        if abs(loss) <= self.expected.margin:
            return "within noise"
        return "better" if loss < 0 else "LOSS"

    @property
    def fails(self):
        return self.verdict not in ("within noise", "better")

    def __str__(self):
        was = f"{self.expected.value:g} ± {self.expected.noise}" if self.expected else "none"
        return f"{self.verdict}: {self.row}, {self.figure}: {was} -> {text(self.value)}"


def text(value):
    return "none" if value is None else f"{round(value, DECIMALS) + 0:g}"


def read(path):
    """{row: {figure: Expected}}."""
    baseline = defaultdict(dict)
    with path.open(newline="", encoding="utf-8-sig") as file:
        for line in csv.DictReader(file):
            row, figure, value, better, noise = (line[column] for column in _COLUMNS)
            baseline[row][figure] = Expected(float(value), better, noise)
    return dict(baseline)


def write(path, baseline):
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(_COLUMNS)
        for row, figures in baseline.items():
            for figure, (value, better, noise) in figures.items():
                table.writerow([row, figure, text(value), better, noise])


def differences(baseline, measured, judged):
    """Every figure that moved, or that only one side has. Only the names in `judged` count."""
    found = []
    for row in baseline | measured:
        old, new = baseline.get(row, {}), measured.get(row, {})
        for figure in (name for name in old | new if name in judged):
            value, expected = new.get(figure), old.get(figure)
            if value is None or expected is None or expected.differs_from(value):
                found.append(Difference(row, figure, value, expected))
    return found
