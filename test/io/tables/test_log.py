import time

import pytest

from rgbd_tracking import InputError
from rgbd_tracking.io.tables import log
from rgbd_tracking.io.tables.log import GrowingTable, Split, TableLog
from rgbd_tracking.io.tables.writing import TRACKS_HEADER

HEADER = TRACKS_HEADER + "\n"


def row(stamp):
    return f"{stamp:.6f},1,0.0000,0.0000,0.0000,0.0000,0.0000,0.0000,observed\n"


def write(path, stamps, **split):
    table = GrowingTable(path, TRACKS_HEADER)
    for stamp in stamps:
        table.add(stamp, row(stamp))
    table.write(Split(**split))


@pytest.mark.parametrize("padding", ["", "\0" * 40], ids=["killed", "power cut"])
def test_a_table_torn_at_any_byte_is_continued_with_its_whole_rows(padding, tmp_path):
    text, path = HEADER + "1.000000,,,,,,,,\n" + row(2), tmp_path / "tracks.csv"
    for length in range(len(HEADER) if padding else 0, len(text) + 1):
        path.write_text(text[:length] + padding)
        write(path, [3])
        kept = text[: length + (not padding)]
        assert path.read_text() == (kept[: kept.rfind("\n") + 1] or HEADER) + row(3)
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    "data",
    [(HEADER + row(1)).encode("utf-16"), (HEADER + row(1)).replace(",", ";").encode(), b"notes"],
)
def test_a_file_in_another_form_is_set_aside_untouched(data, tmp_path):
    (tmp_path / "tracks.csv").write_bytes(data)
    write(tmp_path / "tracks.csv", [3])
    assert [path.read_bytes() for path in tmp_path.glob("tracks-*.csv")] == [data]
    assert (tmp_path / "tracks.csv").read_text() == HEADER + row(3)


def test_tables_split_by_their_stamps_across_restarts_and_loops(tmp_path):
    for stamps in ([86399], [86400, 86401], [86402, 86399, 86400]):
        write(tmp_path / "tracks.csv", stamps, seconds=86400)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "tracks-19700101T235959Z.csv": HEADER + row(86399),
        "tracks-19700102T000000Z.csv": HEADER + row(86400) + row(86401) + row(86402),
        "tracks-19700101T235959Z_2.csv": HEADER + row(86399),
        "tracks.csv": HEADER + row(86400),
    }


def test_tables_split_by_size(tmp_path):
    write(tmp_path / "tracks.csv", range(100), size=1000)
    texts = [path.read_text() for path in sorted(tmp_path.iterdir())]
    assert all(900 < len(text) <= 1000 for text in texts[:-1])
    assert "".join(text.removeprefix(HEADER) for text in texts) == "".join(map(row, range(100)))


def test_a_full_disk_is_reported_and_what_waits_is_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(log, "_MAX_WAITING_BYTES", 10 * len(row(0)))
    (tmp_path / "tracks.csv").symlink_to("/dev/full")
    monkeypatch.setattr(GrowingTable, "_repair", lambda *_: (True, None))
    tables = TableLog({"tracks.csv": (tmp_path / "tracks.csv", TRACKS_HEADER)})
    for _ in range(30):
        tables.tables["tracks.csv"].add(0.0, row(0))
    deadline = time.monotonic() + 60
    while not (tables.problems() and tables.lost == 20) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert "No space left on device" in tables.problems()[0]
    assert tables.lost == 20
    with pytest.raises(InputError, match="30 frames are lost"):
        tables.close()
