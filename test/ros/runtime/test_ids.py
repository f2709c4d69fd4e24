from rgbd_tracking import Config
from rgbd_tracking.ros.runtime.ids import PersistentIds, mark_of
from rgbd_tracking.ros.runtime.records import Records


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
    assert len({mark_of(*name) for name in names}) == 3


def first_id(out, home):
    records = Records(Config.load(overrides={"node.out": str(out)}), home / "mark")
    number = records.ids.take()
    records.close()
    return number


def test_ids_go_on_from_the_folder_on_a_machine_that_has_never_seen_it(tmp_path):
    header = "stamp,track_id,x,y,z,vx,vy,vz,state\n"
    (tmp_path / "tracks.csv").write_text(header + "1.0,41,0,0,0,0,0,0,observed\n2.0,,,,,,,,\n3.")
    assert [first_id(tmp_path, tmp_path / home) for home in "ab"] == [42, 43]


def test_what_a_killed_run_left_hidden_is_pointed_out(tmp_path):
    (tmp_path / ".partial-x").mkdir()
    records = Records(Config.load(overrides={"node.out": str(tmp_path)}), tmp_path / "mark")
    records.close()
    assert ".partial-x" in records.warnings()[0]
