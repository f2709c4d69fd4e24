"""What the command line says about odd input."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from support.runs import refusal

from rgbd_tracking.cli.main import main
from rgbd_tracking.cli.totals import Totals
from rgbd_tracking.io.tables.reading import TableRecording

LONG = "w" * 900_000


@pytest.fixture
def table(tmp_path):
    (tmp_path / "in.csv").write_text("stamp,x,y\n0,1,2\n")
    return tmp_path / "in.csv"


@pytest.mark.parametrize(
    "text",
    [
        f"? {LONG}\n: 1",
        f"? cameras.{LONG}.pose\n: [1]",
        f"tracker: {{window: {LONG}}}",
        f"tracker: {{window: [{'1, ' * 20_000}]}}",
        f"external: {{topic: {LONG}}}",
        f"nomt: {{energy: {LONG}}}",
        f"a: *{LONG}",
        f"a: !{LONG} 1",
        f"? {LONG[:400_000]}\n: 1\n? {LONG[:400_000]}\n: 2",
        '"\\e[2J\\nline two": 1',
    ],
    ids=range(10),
)
def test_an_error_is_one_short_printable_line(text, table, tmp_path, capsys):
    (tmp_path / "a.yaml").write_text(text)
    said = refusal(capsys, "inspect", table, "--config", tmp_path / "a.yaml")
    assert len(said) < 400 and said.isprintable()


@pytest.mark.parametrize("text", [LONG, f"{LONG}=1", f"tracker.window={LONG}"], ids=range(3))
def test_so_is_one_about_an_assignment_or_a_path(text, table, capsys):
    assert len(refusal(capsys, "inspect", table, "--set", text)) < 300
    assert len(refusal(capsys, "inspect", text)) < 600


@pytest.mark.parametrize("text", ["", "# tracker:\n", "/**:\n  ros__parameters:\n"])
def test_a_config_that_sets_nothing_loads_with_a_warning(text, table, tmp_path, capsys):
    (tmp_path / "a.yaml").write_text(text)
    assert main(["inspect", str(table), "--config", str(tmp_path / "a.yaml")]) == 0
    said = capsys.readouterr().err
    assert said == f"rgbd-tracking: warning: {tmp_path / 'a.yaml'} sets no parameter\n"


@pytest.mark.parametrize(
    ("first", "second", "alike"),
    [
        ("Anna", "anna", True),
        ("Zo\xeb", "Zoe\u0308", True),
        ("a b", "a\xa0b\u200b", True),
        ("7", "7.0", True),
        ("7", "70", False),
        ("Zoe", "Zo\xeb", False),
    ],
)
def test_ids_that_look_alike_are_pointed_out(first, second, alike, tmp_path, capsys):
    path = tmp_path / "truth.csv"
    path.write_text(f"stamp,track_id,x,y\n0,{first},1,2\n1,{second},1,2\n", "utf-8")
    assert main(["evaluate", str(path), str(path)]) == 0
    said = capsys.readouterr().err
    assert said.count(f"{first!a} (line 2) and {second!a} (line 3)") == alike == bool(said)


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def workbook(stream):
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("xl/workbook.xml", "")


MATROSKA = b"\x1aE\xdf\xa3\xa3B\x82\x88matroska" + bytes(5000)
FOREIGN = {
    "kinect.mkv": (MATROSKA + b"K4A_DEPTH_MODE", "azure_kinect_mkv_reader.py"),
    "film.mkv": (MATROSKA, "is a video"),
    "film.mp4": (b"\0\0\0\x20ftypisom", "is a video"),
    "table.csv.gz": (gzip.compress(b"stamp,x,y\n"), "unpack it"),
    "renamed.csv": (saved(workbook), "is a workbook"),
    "table.npy": (saved(lambda stream: np.save(stream, np.eye(3))), "NumPy"),
    "depth.png": (b"\x89PNG\r\n\x1a\n\0", "one picture"),
    "zed.svo2": (b"\x89MCAP0\r\n", "ZED"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_a_file_of_another_kind_is_named_for_what_it_is(name, tmp_path, capsys):
    (tmp_path / name).write_bytes(FOREIGN[name][0])
    assert FOREIGN[name][1] in refusal(capsys, "inspect", tmp_path / name)


def test_no_command_prints_an_escape_code(table, tmp_path, capsys, monkeypatch):
    code = "\x1b]0;title\x07\x9b2J"
    monkeypatch.setattr(TableRecording, "describe", lambda _: [f"frame {code}\nforged"])
    monkeypatch.setattr(Totals, "warnings", lambda _: [f"topic {code}"])
    assert main(["inspect", str(table)]) == 0
    assert main(["track", str(table), "--no-report", "--out", str(tmp_path / code)]) == 0
    said = "".join(capsys.readouterr())
    assert said.count(r"\x1b]0;title\x07\x9b2J") == 3
    assert said.replace("\n", "").isprintable() and "\nforged" not in said
