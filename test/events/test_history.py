import csv
import io
import json
import time
from dataclasses import asdict
from datetime import datetime

import pytest
from support.shop import INSIDE, NOON, OUTSIDE, TILL, open_shop

from rgbd_tracking import Config, InputError
from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.events import history as history_module
from rgbd_tracking.events.exports import EXPORTS, export_csv
from rgbd_tracking.events.times import WallClock


def of_zone(counts, zone):
    return [each for each in counts if each.zone == zone]


def table(history, name):
    return list(csv.DictReader(io.StringIO("".join(export_csv(history, name)), newline="")))


def test_counts_occupancy_stays_and_heat_of_three_visits(tmp_path):
    with open_shop(tmp_path) as shop:
        for stay in (2, 7, 45):
            shop.visit(stay)
        shop.log.flush()
        view, door, till = shop.history.counts("hour")
        assert (view.kind, view.seconds, view.mean_occupancy) == ("view", 65, 1)
        assert (door.forward, door.backward, till.entered, till.left) == (3, 3, 3, 3)
        assert (till.mean_occupancy, till.peak_occupancy) == (pytest.approx(54 / 65), 1)
        (stays,) = shop.history.stays()
        assert (stays.finished, stays.mean, stays.median, stays.longest) == (3, 18, 7, 45)
        assert stays.histogram[:5] == [1, 1, 0, 1, 0]
        heat = shop.history.heat_map()
        assert sorted(zip(heat.x, heat.y, heat.seconds, strict=True)) == [
            (-0.875, 0.125, 5),
            (1.125, 0.125, 6),
            (3.125, 0.125, 54),
        ]
        for answer in (view, stays, heat, shop.history.totals()[0], next(shop.history.events())):
            json.dumps(asdict(answer), allow_nan=False)


def test_a_range_takes_only_its_own_part_and_unwatched_hours_are_left_out(tmp_path):
    with open_shop(tmp_path) as shop:
        for hour in (0, 1, 5):
            shop.stamp = NOON + 3600 * hour
            shop.visit()
        shop.log.flush()
        hours = of_zone(shop.history.counts("hour", NOON + 5000, 1e300), "door")
        assert [(each.local_start[11:16], each.seconds) for each in hours] == [
            ("13:00", 6),
            ("17:00", 6),
        ]
        second = NOON + 3600, NOON + 7200
        assert len(shop.history.counts("hour", *second)) == 3
        assert len(list(shop.history.events(*second))) == 4
        assert shop.history.stays(*second)[0].finished == 1
        assert sum(shop.history.heat_map(*second).seconds) == 6
        assert shop.history.heat_map(0, NOON).x == shop.history.counts("day", 0, 1) == []


@pytest.mark.parametrize(
    ("zone", "midnight", "hours", "third"),
    [
        ("Europe/Lisbon", "2025-10-26T00:00+01:00", 25, "2025-10-26T01:00+00:00"),
        ("Europe/Lisbon", "2025-03-30T00:00+00:00", 23, "2025-03-30T03:00+01:00"),
        ("America/Santiago", "2025-09-07T01:00-03:00", 23, "2025-09-07T03:00-03:00"),
        ("Asia/Kathmandu", "2025-06-01T00:00+05:45", 24, "2025-06-01T02:00+05:45"),
    ],
)
def test_hours_and_days_are_local(tmp_path, zone, midnight, hours, third):
    start = datetime.fromisoformat(midnight).timestamp()
    with open_shop(tmp_path, {"events.time_zone": zone}) as shop:
        for half_hour in range(-1, 2 * hours + 1):
            shop.stamp = start + 1800 * half_hour
            shop.visit(1)
        shop.log.flush()
        days = of_zone(shop.history.counts("day"), "door")
        assert [day.forward for day in days] == [1, 2 * hours, 1]
        assert (days[1].local_start, days[1].end - days[1].start) == (midnight, 3600 * hours)
        assert (shop.history.midnight(), shop.history.midnight(1)) == (days[2].start, start)
        found = of_zone(shop.history.counts("hour", start, days[1].end), "door")
        assert [hour.forward for hour in found] == [2] * hours
        assert found[2].local_start == third


def test_with_no_time_zone_the_computers_is_used(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, open_shop(tmp_path, {"events.time_zone": ""}) as shop:
        patch.setenv("TZ", "Asia/Kolkata")
        time.tzset()
        shop.visit()
        shop.log.flush()
        hour = shop.history.counts("hour")[0]
    time.tzset()
    assert hour.local_start == "2025-06-16T17:00+05:30"


@pytest.mark.parametrize("name", ["CEST", "Europe", "../Lisbon"])
def test_an_unknown_time_zone_is_refused(name):
    with pytest.raises(InputError, match="such as Europe/Lisbon"):
        Config.load([], {"events.time_zone": name})


def test_a_recording_is_counted_at_the_time_of_playing_and_keeps_its_stamps(tmp_path):
    with open_shop(tmp_path, start=0.0, shift=NOON) as shop:
        shop.visit()
        shop.log.flush()
        first = table(shop.history, "events")[0]
        assert (first["time"], first["stamp"]) == ("2025-06-16T12:00:01.000+00:00", "1.000000")


def test_final_frames_keep_their_time_through_a_loop_and_a_stray_stamp():
    stamps = [0, 1, 2, 3, 0, 1, 9e8, 3]
    clock = WallClock(iter(range(1000, 1008)).__next__)
    assert [clock.of_current(stamp) for stamp in stamps] == list(range(1000, 1008))
    final = [clock.of_final(stamp) for stamp in (0, 1, 1.5, 2, 3, 0, 1, 3)]
    assert final == [1000, 1001, 1001.5, 1002, 1003, 1004, 1005, 1007]


def test_stamps_that_are_the_time_of_day_are_kept_despite_delay():
    assert WallClock(lambda: NOON + 0.4).of_current(NOON) == NOON


def test_alerts_come_newest_first(tmp_path):
    with open_shop(tmp_path) as shop:
        for person, word in ((4, "fallen"), (9, "recovered")):
            shop.see({}, (Alert(shop.stamp, person, word, (1.0, -2.0, 0.2), 1),))
        shop.log.flush()
        assert [each.alert for each in shop.history.alerts(limit=1)] == ["recovered"]
        rows = [list(row.values())[2:] for row in table(shop.history, "alerts")]
        assert rows == [["4", "fallen", "1.000", "-2.000"], ["9", "recovered", "1.000", "-2.000"]]


def test_a_stay_that_a_reset_ends_is_not_in_the_mean(tmp_path):
    with open_shop(tmp_path) as shop:
        shop.visit(8)
        shop.see({7: TILL})
        shop.log.add_events(shop.counter.end(), shop.counter.zones())
        shop.log.flush()
        (stays,) = shop.history.stays()
        assert (stays.finished, stays.interrupted, stays.mean) == (1, 1, 8)
        assert [row["interrupted"] for row in table(shop.history, "stays")] == ["0", "1"]


@pytest.mark.parametrize("is_written", [False, True])
def test_a_renamed_zone_keeps_its_counts_and_joins_a_deleted_one_of_that_name(tmp_path, is_written):
    def visits(folder, first, second):
        with open_shop(folder, till=first) as shop:
            shop.visit()
        with open_shop(folder, till=second, start=shop.stamp) as shop:
            shop.visit()
            shop.see({9: TILL})
            if is_written:
                shop.log.flush()
            if second != first:
                shop.counter.rename(second, first)
                shop.log.rename_zone(second, first)
            for place in (TILL, TILL, OUTSIDE):
                shop.see({9: place})
            shop.log.flush()
            totals = [each for each in shop.history.totals() if each.entered]
            return totals, shop.history.counts("day"), shop.history.stays(), *shop.history.events()

    assert visits(tmp_path / "renamed", "till", "desk") == visits(tmp_path / "kept", "till", "till")


def test_events_of_one_moment_are_exported_once_each_across_pages(tmp_path, monkeypatch):
    monkeypatch.setattr(history_module, "_PAGE", 3)
    with open_shop(tmp_path) as shop:
        for place in (OUTSIDE, INSIDE):
            shop.see(dict.fromkeys(range(1, 10), place))
        shop.log.flush()
        assert [row["track_id"] for row in table(shop.history, "events")] == list("123456789")


def test_names_stay_text_in_sql_and_csv(tmp_path):
    door, till = "=1+1'); DROP TABLE events; --", 'café, "A"\n\udcff'
    with open_shop(tmp_path, door=door, till=till) as shop:
        shop.visit()
        shop.log.flush()
        stored = till.replace("\udcff", "\\udcff")
        assert [each.zone for each in shop.history.totals()] == [door, stored]
        for name, (header, _) in EXPORTS.items():
            rows = table(shop.history, name)
            assert all(list(row) == header.split(",") for row in rows)
            if name in ("hours", "days", "events"):
                assert {row["zone"] for row in rows} - {""} == {
                    "'=1+1'); DROP TABLE events;' --",
                    stored,
                }


def test_someone_who_vanishes_leaves_when_they_were_last_there(tmp_path):
    with open_shop(tmp_path, start=0.0, shift=NOON) as shop:
        for people in [{1: TILL}] * 5 + [{}] * 5:
            shop.see(people)
        shop.log.flush()
        _, left = shop.history.events()
        assert (left.time, left.stay, left.interrupted) == (NOON + 4, 4, 0)
