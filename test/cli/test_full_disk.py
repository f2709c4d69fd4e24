"""A limit on the size of files stands in for a full disk: the write that passes it fails."""

import resource
from contextlib import contextmanager

import pytest
from support.runs import refusal

from rgbd_tracking.cli.main import main


@contextmanager
def files_of_at_most(size):
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@pytest.mark.parametrize(
    ("words", "size"),
    [
        ("simulate crowd --duration 2", 1000),
        ("simulate lab --duration 1 --size 64x48", 2000),
        ("simulate lab --duration 1 --size 64x48", 50_000),
        ("track {} --no-report", 1000),
        ("track {}", 20_000),
    ],
)
def test_a_full_disk_is_named_and_changes_nothing(words, size, tmp_path, capsys):
    rows = [f"{frame / 10},{frame / 10},0" for frame in range(40)]
    (tmp_path / "in.csv").write_text("\n".join(["stamp,x,y", *rows]))
    command = [*words.format(tmp_path / "in.csv").split(), "--out", str(out := tmp_path / "out")]
    assert main(command) == 0
    capsys.readouterr()
    before = {path: path.is_dir() or path.read_bytes() for path in out.rglob("*")}
    with files_of_at_most(size):
        said = refusal(capsys, *command)
    assert f"{out}: cannot write results there: " in said
    assert {path: path.is_dir() or path.read_bytes() for path in out.rglob("*")} == before
