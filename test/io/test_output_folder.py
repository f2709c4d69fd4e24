"""Runs in a folder that holds the user's files, an earlier release's results, or another run."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support.runs import refusal

from rgbd_tracking import Config, InputError
from rgbd_tracking.base.staging import staged
from rgbd_tracking.cli.main import main
from rgbd_tracking.io.output_files import DETECTIONS, FILM, TRUTH
from rgbd_tracking.io.output_folder import OutputFolder
from rgbd_tracking.io.records import Records
from rgbd_tracking.io.tables.results import RESULT_FILES

RELEASES = sorted(each.parent for each in Path(__file__).parents[1].glob("releases/*/tracks.csv"))
NAMES = [*(file.name for file in RESULT_FILES), "summary.json", "report.html"]
LABELS = "stamp,track_id,x,y,z,ignore\n0.000000,1,0.0000,0.0000,0.0000,0\n"


@pytest.fixture
def table(tmp_path):
    rows = [f"{frame / 10},{frame / 10},0" for frame in range(20)]
    (tmp_path / "in.csv").write_text("\n".join(["stamp,x,y", *rows]))
    return tmp_path / "in.csv"


def track(table, out, *options):
    assert main(["track", str(table), "--out", str(out), *options]) == 0


def node(out, **settings):
    return Records(Config.load([], {"node.out": str(out), **settings}), out.parent / "home/id")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_no_file_of_the_users_is_replaced_and_the_run_still_works(table, tmp_path, capsys):
    (out := tmp_path / "out").mkdir()
    for name in [*NAMES, "tracks.mp4"]:
        (out / name).write_text("group_id,track_id\n1,2\n")
    (out / "groups.csv").write_text("stamp,group_id,track_id\n0.1,1,2")
    theirs = contents(out)
    for _ in range(2):
        track(table, out, "--video")
    track(table, clean := tmp_path / "clean", "--no-report")
    ours = {name: data for name, data in contents(out).items() if name not in theirs}
    assert contents(out) == theirs | ours
    assert set(ours) == {name.replace(".", ".rgbd.") for name in theirs}
    assert set(ours) == set(json.loads(ours["summary.rgbd.json"])["files"])
    assert ours["tracks.rgbd.csv"] == (clean / "tracks.csv").read_bytes()
    assert f"{out / 'groups.csv'} is yours" in capsys.readouterr().err


def test_a_second_run_replaces_the_first_and_leaves_no_old_report(table, tmp_path, capsys):
    for _ in range(2):
        track(table, out := tmp_path / "out", "--video")
    assert set(contents(out)) == {*NAMES, "tracks.mp4"}
    track(table, out, "--no-report")
    assert not (out / "report.html").exists()
    assert "tracks.mp4 is from an earlier run" in capsys.readouterr().err
    (out / "report.html").write_text("mine")
    track(table, out, "--no-report")
    assert (out / "report.html").read_text() == "mine"


@pytest.mark.parametrize("is_a_result", [False, True])
def test_an_input_in_the_output_folder_is_kept(is_a_result, table, tmp_path):
    if is_a_result:
        track(table, tmp_path, "--no-report")
    else:
        shutil.copy(table, tmp_path / "people.csv")
    before = (tmp_path / "people.csv").read_bytes()
    track(tmp_path / "people.csv", tmp_path, "--no-report")
    assert (tmp_path / "people.csv").read_bytes() == before
    assert "observed" in (tmp_path / "tracks.csv").read_text()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_what_a_release_wrote_is_ours(release):
    files = [file for file in (*RESULT_FILES, TRUTH, DETECTIONS) if (release / file.name).exists()]
    assert len(files) >= 4
    assert [OutputFolder(release).target(file).name for file in files] == [f.name for f in files]


def test_labels_in_our_own_form_are_still_the_users(table, tmp_path, capsys):
    (tmp_path / "truth.csv").write_text(LABELS)
    track(table, tmp_path, "--no-report")
    assert OutputFolder(tmp_path).target(TRUTH).name == "truth.rgbd.csv"
    assert "truth.csv is not" in refusal(capsys, "simulate", "crowd", "--out", tmp_path)
    table.rename(tmp_path / "detections.csv")
    assert "detections.csv is not" in refusal(capsys, "simulate", "crowd", "--out", tmp_path)
    assert (tmp_path / "truth.csv").read_text() == LABELS


def test_a_film_of_the_users_beside_our_summary_is_kept(table, tmp_path):
    track(table, tmp_path, "--no-report")
    (tmp_path / "tracks.mp4").write_bytes(b"\0\0\0\x1cftypisom Lavf59.27.100")
    assert OutputFolder(tmp_path).target(FILM).name == "tracks.rgbd.mp4"


@pytest.mark.parametrize("settings", [{}, {"replay.input": "bag"}], ids=["live", "replay"])
def test_a_node_keeps_the_users_files_too(settings, tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "groups.csv").write_text("group_id,track_id\n1,2\n")
    records = node(out, **settings)
    records.tables.write_headers()
    assert "groups.rgbd.csv" in records.warnings()[0]
    records.close()
    assert (out / "groups.csv").read_text() == "group_id,track_id\n1,2\n"
    assert (out / "groups.rgbd.csv").read_text() == "stamp,group_id,track_id\n"


def test_a_live_node_rotates_its_tracks_after_a_spreadsheet_saved_them(tmp_path):
    (out := tmp_path / "out").mkdir()
    (out / "tracks.csv").write_bytes(data := b"stamp;track_id;x;y;z;vx;vy;vz;state\r\n1,5;1\r\n")
    node(out).close()
    assert [path.read_bytes() for path in out.glob("tracks-*.csv")] == [data]
    assert (out / "tracks.csv").read_text().startswith("stamp,track_id")


@pytest.mark.parametrize("settings", [{}, {"replay.input": "bag"}], ids=["live", "replay"])
def test_a_folder_takes_one_tracker_at_a_time(settings, table, tmp_path, capsys):
    records = node(out := tmp_path / "out", **settings)
    assert "another tracker writes there" in refusal(capsys, "track", table, "--out", out)
    with pytest.raises(InputError, match="another tracker"):
        node(out)
    records.close()
    track(table, out, "--no-report")


def test_a_node_is_refused_while_track_runs(table, tmp_path, monkeypatch):
    def start_node(*_):
        with pytest.raises(InputError, match="another tracker"):
            node(tmp_path / "out", **{"replay.input": "bag"})
        return [None]

    monkeypatch.setattr("rgbd_tracking.cli.totals.Totals.warnings", start_node)
    monkeypatch.setattr("rgbd_tracking.cli.track.warn", (calls := []).append)
    track(table, tmp_path / "out", "--no-report")
    assert calls == [None]


def test_a_staging_folder_is_removed_once_its_owner_is_dead(tmp_path):
    program = (
        "import pathlib, sys; from rgbd_tracking.base.staging import staged\n"
        "with staged(pathlib.Path(sys.argv[1])) as folder: print(folder, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    (tmp_path / ".partial-of the user").mkdir()
    (tmp_path / ".partial-x7_0ab1z").mkdir()
    with subprocess.Popen([sys.executable, "-c", program, tmp_path], **pipes) as process:
        folder = Path(process.stdout.readline().strip())
        with staged(tmp_path):
            assert folder.is_dir()
        process.kill()
    with staged(tmp_path):
        pass
    assert [path.name for path in tmp_path.iterdir()] == [".partial-of the user"]
