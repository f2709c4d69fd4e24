import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from support.shop import INSIDE, NOON, OUTSIDE, TILL, open_shop

from rgbd_tracking import InputError
from rgbd_tracking.events import log as log_module

FORMAT_1 = Path(__file__).with_name("format_1.sql")
KILLED = """
import sys
from pathlib import Path
from support.shop import *

shop = Shop(Path(sys.argv[1]), shop_config())
while True:
    shop.visit(1)
    print(sum(zone.forward for zone in shop.history.totals()), flush=True)
"""


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def write_cut_short(path):
    run_sql(path, FORMAT_1.read_text())
    path.write_bytes(path.read_bytes()[:5000])


def test_a_store_of_format_1_opens_and_is_continued(tmp_path):
    run_sql(tmp_path / "events.sqlite", FORMAT_1.read_text())
    with open_shop(tmp_path, start=NOON + 60) as shop:
        (stays,) = shop.history.stays()
        assert (stays.finished, stays.mean, stays.interrupted) == (1, 3, 1)
        assert sum(shop.history.heat_map().seconds) == 9
        assert [each.alert for each in shop.history.alerts()] == ["fallen"]
        shop.visit()
        shop.log.flush()
        assert [(each.forward, each.left) for each in shop.history.totals()] == [(2, 0), (0, 3)]


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda path: path.write_text("my notes"), "is not rgbd_tracking's"),
        (lambda path: run_sql(path, "CREATE TABLE events (a)"), "is not rgbd_tracking's"),
        (lambda path: run_sql(path, f"{FORMAT_1.read_text()} PRAGMA user_version = 2"), "format 2"),
        (write_cut_short, "is damaged"),
    ],
)
def test_a_foreign_newer_or_damaged_file_is_refused_and_left_alone(tmp_path, make, reason):
    make(path := tmp_path / "events.sqlite")
    before = path.read_bytes()
    with pytest.raises(InputError, match=reason), open_shop(tmp_path):
        pass
    assert path.read_bytes() == before


def test_one_tracker_has_the_store_at_a_time(tmp_path):
    folder = tmp_path / "a?b #c%20"
    with open_shop(folder), pytest.raises(InputError, match="another tracker"), open_shop(folder):
        pass
    with open_shop(folder) as shop:
        assert shop.history.totals() == []
    assert [path.name for path in tmp_path.iterdir()] == [folder.name]


def test_what_was_shown_before_sigkill_is_there_once(tmp_path):
    command = [sys.executable, "-c", f"import sys; sys.path[:0] = {sys.path}\n{KILLED}", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        shown = next(count for line in process.stdout if (count := int(line)) > 100)
        process.kill()
    with open_shop(tmp_path) as shop:
        events = [(each.track_id, each.event) for each in shop.history.events()]
        door, till = shop.history.totals()
        hours = shop.history.counts("hour")
    crossed = [person for person, event in events if event == "forward"]
    assert len(set(events)) == len(events)
    assert crossed == list(range(1, door.forward + 1))
    assert sum(hour.forward for hour in hours) == door.forward >= shown
    assert till.entered == till.left


def test_a_stay_that_a_crash_left_open_ends_at_the_last_stored_frame(tmp_path):
    with open_shop(tmp_path / "running") as shop:
        for _ in range(11):
            shop.see({1: TILL})
        shop.log.flush()
        shutil.copytree(tmp_path / "running", tmp_path / "crashed")
    for folder in ("crashed", "crashed", "running"):
        with open_shop(tmp_path / folder, start=NOON + 9000) as shop:
            _, left = shop.history.events()
            assert (left.event, left.interrupted) == ("leave", 1)
            assert (left.time, left.stay) == (NOON + 10, 10)


def test_the_oldest_details_go_at_the_limit_and_the_totals_stay(tmp_path):
    with open_shop(tmp_path, {"events.max_size": 1}) as shop:
        for place in [OUTSIDE, INSIDE] * 50:
            shop.see(dict.fromkeys(range(1, 201), place))
        shop.log.flush()
        kept = list(shop.history.events())
        assert sum(hour.forward + hour.backward for hour in shop.history.counts("hour")) == 19_800
        assert shop.log.figures()["old rows deleted"] == 19_800 - len(kept) > 0
        assert [each.id for each in kept] == list(range(19_801 - len(kept), 19_801))
    assert 0.8e6 < (tmp_path / "events.sqlite").stat().st_size <= 1e6


def test_events_wait_through_a_full_disk_and_what_does_not_fit_is_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(log_module, "_MAX_WAITING", 500)
    with open_shop(tmp_path) as shop:

        def limit(pages):
            with shop.log._database.writing() as connection:
                connection.execute(f"PRAGMA max_page_count = {pages}")

        limit(1)
        for place in (OUTSIDE, INSIDE, OUTSIDE, INSIDE):
            shop.see(dict.fromkeys(range(1, 401), place))
            shop.log.flush()
        assert "full" in shop.log.problems()[0]
        limit(10_000)
        shop.log.flush()
        assert not shop.log.problems()
        stored, lost = len(list(shop.history.events())), shop.log.figures()["events not stored"]
        assert (stored + lost, stored >= 800) == (1200, True)


def test_a_disk_that_is_full_at_the_start_is_named(tmp_path, monkeypatch):
    (tmp_path / "events.sqlite-wal").mkdir()  # As on a full disk, the journal cannot be made.
    usage = shutil.disk_usage(tmp_path)._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(InputError, match="the disk is full"), open_shop(tmp_path):
        pass


def test_tracking_goes_on_while_the_disk_is_stuck(tmp_path):
    with open_shop(tmp_path) as shop:
        with shop.log._database.writing():
            shop.visit()
            assert shop.history.totals() == []
        shop.log.flush()
        assert len(list(shop.history.events())) == 4
