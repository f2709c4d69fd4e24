"""`make score` fails when it should."""

import pytest

from benchmarks import baseline, document, scoreboard
from benchmarks.accuracy import board as accuracy
from benchmarks.accuracy.counting import count, frames_of
from benchmarks.baseline import Difference, Expected
from benchmarks.rows import Row, Run
from benchmarks.speed import board as speed

JUDGED = {"HOTA": ("higher", 0.5)}


def hota(value):
    return {"HOTA": float(value)}


def row(name, value, left_out=""):
    return Row(name, [Run(hota, (value,))], left_out=left_out)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "baseline.csv"
    path.write_text("row,figure,value,better,noise\na/x,HOTA,90,higher,1\na/y,HOTA,80,higher,1\n")
    return path


def status(rows, path, *words):
    return scoreboard.score(rows, path, JUDGED, scoreboard.parser("").parse_args(words))


@pytest.mark.parametrize(
    ("better", "noise", "value", "verdict"),
    [
        ("higher", "1", 89, "within noise"),
        ("higher", "1", 88.9, "LOSS"),
        ("higher", "1", 92, "better"),
        ("higher", "1", float("nan"), "MISSING"),
        ("lower", "10%", 99, "within noise"),
        ("lower", "10%", 100, "LOSS"),
        ("same", "0", 91, "LOSS"),
        ("95", "1", 97, "better"),
        ("95", "1", 102, "LOSS"),
    ],
)
def test_verdicts(better, noise, value, verdict):
    assert Difference("a", "b", value, Expected(90, better, noise)).verdict == verdict


@pytest.mark.parametrize(
    ("rows", "words", "expected"),
    [
        ([row("a/x", 89.5), row("a/y", 99)], [], 0),
        ([row("a/x", 88), row("a/y", 99)], [], 1),
        ([row("a/x", 88), row("a/y", 99)], ["y"], 0),
        ([row("a/x", 90)], [], 1),
        ([row("a/x", 90), row("a/y", 80), row("a/new", 1)], [], 1),
        ([row("a/x", 90), row("a/y", "raises")], [], 1),
        ([row("a/x", 90, "no data")], ["x"], 1),
        ([row("a/x", 90), row("a/y", 80)], ["misspelt"], 2),
    ],
)
def test_only_a_whole_run_without_loss_passes(rows, words, expected, path):
    before = path.read_text()
    assert status(rows, path, *words) == expected
    assert path.read_text() == before


def test_a_row_without_data_is_named_and_keeps_its_baseline(path, capsys):
    assert status([row("a/x", 70), row("a/y", 0, "no data")], path, "--update") == 0
    assert "LEFT OUT, as no data:\n  a/y" in capsys.readouterr().out
    assert path.read_text().splitlines()[1:] == ["a/x,HOTA,70,higher,1", "a/y,HOTA,80,higher,1"]


@pytest.mark.parametrize("board", [accuracy, speed], ids=["accuracy", "speed"])
def test_each_row_has_a_baseline(board):
    assert set(baseline.read(board.BASELINE)) == {each.name for each in board.all_rows()}


@pytest.mark.parametrize("page", document.PAGES, ids=lambda page: page.stem)
def test_the_docs_give_the_baselines_figures(page):
    text = page.read_text()
    assert document.filled(text) == text, "run `python -m benchmarks.document`"


def test_a_figure_that_is_typed_into_the_docs_is_replaced():
    table = "<!-- figures: single -->\n| a | b | c |\n|---|---|---|\n| `{}` people | own | {} |\n"
    row = "scenes/all/poses"
    assert document.filled(table.format(row, 7)) == table.format(row, 300)


def test_counting_against_sparse_labels(tmp_path):
    (tmp_path / "truth.csv").write_text(
        "stamp,track_id,x,y,ignore,posture\n"
        "0,ann,1,0,0,sitting\n0,bob,3,0,0,standing\n0,far,3,3,1,standing\n"
        "1,ann,1,0,0,sitting\n1,bob,3,0,0,standing\n"
    )
    (tmp_path / "tracks.csv").write_text(
        "stamp,track_id,x,y,state\n"
        "0,1,1.4,0,occluded\n0,2,3.6,0,observed\n0,3,3,3,observed\n0,4,9,0,observed\n"
        "1,5,1,0,observed\n1,1,3,0,observed\n1,2,2,2,occluded\n"
    )
    counts = count(frames_of(tmp_path / "truth.csv"), frames_of(tmp_path / "tracks.csv"), reach=5)
    names = "people", "found", "sitting", "false", "switches", "shared ids"
    assert [counts[name] for name in names] == [4, 3, 2, 1, 1, 1]
