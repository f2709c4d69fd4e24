"""Fills the tables of figures in docs/ from the baselines: `python -m benchmarks.document`.

Such a table follows a line like `<!-- figures: peers -->`. The first cell of each of its lines
names a row, and its last cells are rewritten. The cells between are the page's own.
"""

import re

from benchmarks import ROOT, baseline

PAGES = ROOT / "docs/benchmarks.md", ROOT / "docs/trackers.md"

_TABLE = re.compile(r"<!-- figures: (\w+) -->\n(?:\|.*\n){2}((?:\|.*\n)+)")
_PAIR, _FOUND = "{HOTA:.1f} / {IDF1:.1f}", "{found:g} of {people:g}"
_ONLINE = "{online HOTA:.1f} / {online IDF1:.1f} / {online MOTA:.1f}"
_POSTURES = "standing", "sitting", "crouching", "lying"


def _of(row, *cells):
    return [(row, cell) for cell in cells]


# Each column is a row's name and the form of its figures. A * is taken from the line's first cell:
# in a name, its first word; in a form, the rest.
_COLUMNS = {
    "peers": [
        ("peers/*/ours", _PAIR + " / {MOTA:.1f}"),
        *((f"peers/*/{n}", _ONLINE) for n in ("ours", "positions_only", "norfair", "stone_soup")),
    ],
    "scene_totals": _of(
        "scenes/all/*",
        *(f"{{{each}:g}} of {{labelled {each}:g}}" for each in _POSTURES),
        "{false:g} in {frames:g} frames",
        "{switches:g}",
    ),
    "scenes": [
        *_of("scenes/*/defaults", _FOUND, "{false:g}"),
        *_of("scenes/*/poses", _FOUND, "{false:g}"),
    ],
    "faults": _of("faults/*", _FOUND, "{false:g}", "{MOTA:.1f}", "{IDF1:.1f}"),
    "scans": _of("lasers/*", _FOUND, "{false:g} in {frames:g}"),
    "circling": _of(
        "lasers/*", "{IDF1:.1f}", "{MOTA:.1f}", "{online IDF1:.1f}", _FOUND, "{false:g}"
    ),
    "social": _of(
        "social/*",
        "{in ellipse %:.1f}",
        "{occluded in ellipse %:.1f}",
        "{groups F1:.1f}",
        "{miscounted:g} of {true crossings:g}",
        "{worst line %:.1f}",
    ),
    "predictions": [
        *_of(
            "predictions/*/2_s",
            *("{checked:g}", "{error cm:.0f}", "{constant velocity cm:.0f}"),
            "{standing still cm:.0f}",
        ),
        *(
            (f"predictions/*/{ahead}_s", "{less error %:.1f} / {in ellipse %:.1f}")
            for ahead in (1, 2, 3)
        ),
    ],
    "ablations": [
        (f"ablations/{data}/*", _PAIR)
        for data in ("classroom", "lab", "pavement", "simulated_uniform", "simulated_dusk")
    ],
    "building": _of("building/*", "{IDF1:.1f}", "{MOTA:.1f}", "{online IDF1:.1f}"),
    "calibration": _of("calibration/*", "{mean cm:.1f}", "{cm:.1f}", "{degrees:.2f}"),
    "trackers": [(f"trackers/*/{each}", _PAIR) for each in ("nomt", "smp", "mcmcda", "rbmcda")],
    "markers": _of("markers/*", "{tracks:.1f}", "{wrong rows %:.2f}", "{right frames %:.1f}"),
    "spots": [
        (f"spots/*/rbmcda/{samples}_samples", "{precision:.1f} / {recall:.1f}")
        for samples in (10, 100, 1000)
    ],
    "faster": _of("*", "{ms:.3g}", "{peer ms:.3g}", "{times as fast:.0f}"),
    "slower": _of("trackers/*", "{ms:.1f}", "{peer ms:.1f}", "{times as long:.1f}"),
    "single": _of("*", "{*:.3g}"),
    "live": _of(
        "live/*", "{cores:.2f}", "{peer cores:.2f}", "{frames %:.0f}", "{ms:.0f} / {p95 ms:.0f}"
    ),
}


def filled(text):
    """A page with the baselines' figures."""
    figures = {
        row: {name: expected.value for name, expected in stored.items()}
        for path in ROOT.glob("benchmarks/*/baseline.csv")
        for row, stored in baseline.read(path).items()
    }

    def table(match):
        lines = (_line(each, _COLUMNS[match[1]], figures) for each in match[2].splitlines())
        return match[0].removesuffix(match[2]) + "".join(lines)

    return _TABLE.sub(table, text)


def _line(line, columns, figures):
    own = [cell.strip() for cell in line.split("|")[1 : -1 - len(columns)]]
    name, _, figure = own[0].replace("`", "").partition(" ")
    cells = [
        _cell(form.replace("*", figure), figures[row.replace("*", name)]) for row, form in columns
    ]
    return f"| {' | '.join(own + cells)} |\n"


def _cell(form, figures):
    """Empty if the row has no such figure."""
    try:
        return form.format_map(figures)
    except KeyError:
        return ""


def main():
    for page in PAGES:
        page.write_text(filled(page.read_text()))


if __name__ == "__main__":
    main()
