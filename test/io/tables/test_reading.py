from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.runs import refusal, track_command

from rgbd_tracking import open_recording
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_DETECTIONS
from rgbd_tracking.data.tracks import Labels
from rgbd_tracking.io.tables.reading import read_detections, read_labels
from rgbd_tracking.io.tables.writing import write_truth

HEADER = "stamp,x,y,z,score"
ROWS = [
    f"{1700000000.000001 + frame / 10:.6f},{x + frame / 9:.3f},{x / 2},0.0,0.9"
    for frame in range(20)
    for x in (-1.5, 2.25)
]
CLEAN = "\n".join([HEADER, *ROWS]) + "\n"


def by_line(edit):
    return "\n".join(map(edit, CLEAN.splitlines()))


SAVED = {
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "BOM and CRLF": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no BOM": CLEAN.encode("utf-16-le"),
    "capitals and spaces": CLEAN.upper().replace(",", " , ").encode(),
    "columns reversed": by_line(lambda line: ",".join(line.split(",")[::-1])).encode(),
    "quoted": by_line(lambda line: '"' + line.replace(",", '","') + '"').encode(),
    "another column": by_line(lambda line: line + ",café").encode("cp1252"),
    "a code block": f"```csv\n{CLEAN}```\n".encode(),
    "a title": ("Run 4, room 2\n\n" + CLEAN).encode(),
    "blank rows": CLEAN.replace("\n", "\n,,,,\n\n").encode(),
    "unsorted": "\n".join([HEADER, *np.random.default_rng(0).permutation(ROWS)]).encode(),
}


def results(folder, data):
    folder.mkdir()
    (folder / "in.csv").write_bytes(data)
    assert track_command(folder / "in.csv", folder)["people"] == 2
    return [(folder / name).read_bytes() for name in ("tracks.csv", "online.csv")]


@pytest.mark.parametrize("way", SAVED)
def test_a_table_as_people_save_it_gives_the_same_bytes(way, tmp_path):
    assert results(tmp_path / "a", SAVED[way]) == results(tmp_path / "b", CLEAN.encode())


def test_stamps_keep_their_microseconds_and_empty_frames_their_line(tmp_path):
    tracks, _ = results(tmp_path / "a", (CLEAN + "1700000099.123456\n").encode())
    lines = tracks.decode().splitlines()
    assert lines[0] == "stamp,track_id,x,y,z,vx,vy,vz,state"
    assert lines[1].startswith("1700000000.000001,1,")
    assert lines[-1].rstrip(",") == "1700000099.123456"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", ["empty"]),
        ("stamp,x\n0,1\n", ["y"]),
        ("stamp,x,y\n0,1,2\n1,one,2\n", ["3", "one"]),
        ("stamp,x,y\n0,nan,2\n", ["2", "x"]),
        ("stamp,x,y\n" + "0,1,2\n" * (MAX_DETECTIONS + 1), [str(MAX_DETECTIONS)]),
    ],
    ids=["empty", "no y", "a word", "nan", "too many"],
)
def test_an_unusable_table_is_refused_and_earlier_results_stay(text, words, tmp_path, capsys):
    out = tmp_path / "out"
    before = results(out, CLEAN.encode())
    (tmp_path / "bad.csv").write_text(text)
    said = refusal(capsys, "track", tmp_path / "bad.csv", "--out", out)
    assert all(word in said.partition("bad.csv")[2] for word in words)
    assert [(out / name).read_bytes() for name in ("tracks.csv", "online.csv")] == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (("1,2," * 40_000 + "\n") * 3, "has no header"),
        ("stamp,x,y\n" + "0,1,2\n" * (MAX_DETECTIONS + 2), "more than the limit"),
        ("stamp,x,y\n0,one,2\n" + "0,1,2\n" * 300, "not a finite number"),
    ],
    ids=["no header", "one stamp", "a word"],
)
def test_a_hopeless_table_is_not_read_to_its_end(text, message, tmp_path):
    (tmp_path / "a.csv").write_text(text + "\0")
    with pytest.raises(InputError, match=message):
        read_detections(tmp_path / "a.csv")


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*',;\t\n\r"\0.-e019 é', "nan", "1e999", "x"]), max_size=25))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "fuzz.csv"
    path.write_bytes(("stamp,x,y\n0,1,2\n" + "".join(pieces)).encode())
    with suppress(InputError):
        assert all(np.isfinite(frame.positions).all() for frame in read_detections(path))


@pytest.mark.filterwarnings("ignore:.*ids that differ")
def test_ids_stay_text(tmp_path):
    ids = ("=1+1", "007", "7", 'a,"b"')
    write_truth(tmp_path / "t.csv", [Labels(0.0, ids, np.eye(4, 3), np.zeros(4, bool))])
    assert ",=1+1" not in (tmp_path / "t.csv").read_text()
    assert set(read_labels(tmp_path / "t.csv")[0].ids) == set(ids)


def test_ids_in_mixed_encodings_bring_a_warning(tmp_path):
    (tmp_path / "t.csv").write_bytes("t,id,x,y\n0,Zoë,1,2\n".encode() + b"1,Zo\xeb,1,2\n")
    with pytest.warns(UserWarning, match="mixes encodings.*line 3"):
        read_labels(tmp_path / "t.csv")


def test_a_trc_file_is_read_in_metres(tmp_path):
    (tmp_path / "a.trc").write_text(
        "PathFileType\t4\t(X/Y/Z)\ta.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n"
        "60\t60\t2\t2\tmm\nFrame#\tTime\tA\t\t\tB\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n\n"
        "1\t0.0\t1\t2\t3\t400\t500\t600\n2\t0.5\t\t\t\t410\t500\t600\n"
    )
    first, second = (capture.detections for capture in open_recording(tmp_path / "a.trc"))
    assert len(first) == 2
    assert (second.stamp, second.positions.tolist()) == (0.5, [pytest.approx([0.41, 0.5, 0.6])])
