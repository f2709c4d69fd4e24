import pytest

from rgbd_tracking import Config
from rgbd_tracking.io.ids import PersistentIds, id_file_of
from rgbd_tracking.io.records import Records
from rgbd_tracking.io.tables.writing import TRACKS_HEADER


def test_ids_go_on_after_a_crash_at_any_moment_and_leave_no_gap_after_a_clean_end(tmp_path):
    given = []
    for count in (0, 1, 99, 100, 101, 250):
        ids = PersistentIds([tmp_path / "mark"])
        given += [ids.take() for _ in range(count)]
    assert given == sorted(set(given))
    ids.close()
    assert PersistentIds([tmp_path / "mark"]).take() == given[-1] + 1


def test_a_mark_that_is_damaged_or_cannot_be_written_gives_ids_by_the_clock(tmp_path):
    (tmp_path / "file").write_bytes(b"\0\0\0")
    for mark in (tmp_path / "file/mark", tmp_path / "file"):
        ids = PersistentIds([mark])
        assert ids.take() + 1 == ids.take() > 10**12
        assert str(mark) in ids.warnings[0]


def test_each_copy_and_domain_has_its_own_mark():
    names = ("/rgbd/tracker", 0), ("/left/rgbd/tracker", 0), ("/rgbd/tracker", 1)
    assert len({id_file_of(*name) for name in names}) == 3


def first_id(out, home):
    records = Records(Config.load(overrides={"node.out": str(out)}), home / "mark")
    number = records.ids.take()
    records.close()
    return number


def test_ids_go_on_from_the_folder_on_a_machine_that_has_never_seen_it(tmp_path):
    header = "stamp,track_id,x,y,z,vx,vy,vz,state\n"
    (tmp_path / "tracks.csv").write_text(
        header + "1.000000,41,0,0,0,0,0,0,observed\n2.0,,,,,,,,\n3."
    )
    assert [first_id(tmp_path, tmp_path / home) for home in "ab"] == [42, 43]


DAMAGED = [b"", b"\n", b"-5\n", b"9" * 19, b"9" * 5000, b"   12", b"1e3", b"1_0", b"\0" * 20]


@pytest.mark.parametrize("name", [".last_id", ".last_group_id"])
@pytest.mark.parametrize("data", DAMAGED, ids=range(len(DAMAGED)))
def test_a_damaged_file_gives_new_ids_with_a_warning_and_is_mended(name, data, tmp_path):
    (tmp_path / name).write_bytes(data)
    given, warnings = [], []
    for home in "ab":
        records = Records(Config.load([], {"node.out": str(tmp_path)}), tmp_path / home / "id")
        given.append((records.ids if name == ".last_id" else records.group_ids).take())
        warnings.append(records.warnings())
        records.close()
    assert 10**12 < given[0] == given[1] - 1 < 2**53
    assert str(tmp_path / name) in warnings[0][0] and not warnings[1]


@pytest.mark.parametrize(("noted", "expected"), [("0", 42), ("7\r\n", 42), ("500", 501)])
def test_a_typed_id_counts_unless_the_tables_are_past_it(noted, expected, tmp_path):
    (tmp_path / "tracks.csv").write_text(f"{TRACKS_HEADER}\n1.000000,41,0,0,0,0,0,0,observed\n")
    (tmp_path / ".last_id").write_text(noted)
    assert first_id(tmp_path, tmp_path / "home") == expected


def test_visits_that_a_crash_left_open_are_closed_once(tmp_path):
    header, zone = "stamp,zone,track_id,event\n", '"a, ""b""\nc"'
    older = f"1.000000,{zone},1,enter\n1.500000,007,2,enter\n"
    newer = "2.000000,007,2,leave\n3.000000,007,3,enter\n3.500000,door,3,forward\n"
    (tmp_path / "events-19700101T000001Z.csv").write_text(header + older)
    (tmp_path / "events.csv").write_text(header + newer + "4.000000,007,3,lea")
    rows = [f"{stamp}.000000,{n},0,0,0,0,0,0,observed\n" for stamp, n in ((4, 1), (4, 3), (5, 1))]
    (tmp_path / "tracks.csv").write_text(f"{TRACKS_HEADER}\n{''.join(rows)}")
    closed = f"4.000000,007,3,leave\n5.000000,{zone},1,leave\n"
    for _ in range(2):
        first_id(tmp_path, tmp_path / "home")
        assert (tmp_path / "events.csv").read_text() == header + newer + closed
