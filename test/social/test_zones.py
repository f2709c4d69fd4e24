import csv

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rgbd_tracking import Config, InputError, Tracks, open_recording
from rgbd_tracking.cli.run import track_recording
from rgbd_tracking.social.parameters import ZoneParameters
from rgbd_tracking.social.zones import ZoneCounter

LINE = {"door": ZoneParameters(line=(0, 1, 0, -1))}
SQUARE = {"desk": ZoneParameters(polygon=(0, -2, 4, -2, 4, 2, 0, 2))}


def events_of(counter, xs, y=0.0):
    events = []
    for frame, x in enumerate(xs):
        one = np.ones(1)
        place = np.array([[x, y, 0.0]])
        events += counter.add(
            Tracks(frame / 10, one.astype(int), place, 0 * place, 0 * one.astype(int), one, one)
        )
    return [event.event for event in events]


def test_someone_who_dithers_on_a_line_counts_once():
    xs = [-1, *[0.2, -0.2] * 10, 1]
    assert events_of(ZoneCounter(LINE), xs) == ["forward"]
    assert events_of(ZoneCounter(LINE), xs[::-1]) == ["backward"]
    assert not events_of(ZoneCounter(LINE), xs, y=1.5)


@given(st.lists(st.integers(-20, 20).map(lambda n: n / 20 + 0.011), min_size=1, max_size=60))
def test_crossings_are_those_of_a_plain_latch(xs):
    side, expected = np.sign(xs[0]), []
    for x in xs:
        if x * side < -0.3:
            side = -side
            expected.append("forward" if side > 0 else "backward")
    assert events_of(ZoneCounter(LINE), xs) == expected


def test_a_visit_is_timed_and_ends_with_its_track():
    counter = ZoneCounter(SQUARE)
    assert events_of(counter, [-1] + [2] * 20 + [-0.2, 2] * 5 + [-1, 2]) == [
        "enter",
        "leave",
        "enter",
    ]
    (zone,) = counter.zones().zones
    assert (zone.entered, zone.left, zone.occupancy) == (2, 1, 1)
    assert zone.time_spent == pytest.approx(3.0)
    assert [event.event for event in counter.end()] == ["leave"]


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([0, 0, 1, 1, 2], "pairs of x and y"),
        ([0, 0, 1, 1], "at least 3"),
        ([0, 0, 1, 1, 2, 2], "no area"),
        ([0, 0, 1, 1, 1, 0, 0, 1], "crosses itself"),
        ([0, 0, 1, float("nan"), 1, 0], "number"),
    ],
)
def test_a_bad_polygon_is_named(points, cause):
    with pytest.raises(InputError, match=f"zones.desk.polygon.*{cause}"):
        Config.load([], {"zones.desk.polygon": points})


@pytest.mark.parametrize("name", ["=1+1", "<img src=x onerror=alert(1)>", 'caf\u00e9, "1"'])
def test_a_name_stays_text(name, tmp_path):
    rows = [f"{frame / 10},{frame / 10 - 2},0,0.9" for frame in range(40)]
    (tmp_path / "detections.csv").write_text("\n".join(["stamp,x,y,score", *rows]))
    config = Config.load([], {f"zones.{name}.line": [0, 1, 0, -1]})
    track_recording(open_recording(tmp_path / "detections.csv"), config, tmp_path)
    with (tmp_path / "events.csv").open(encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert (row["zone"].removeprefix("'"), row["event"]) == (name, "forward")
    assert not row["zone"].startswith("=")
    assert "<img src=x" not in (tmp_path / "report.html").read_text()


def count(frames, zones=SQUARE):
    """`frames` has each person's x by id, at 10 Hz. Returns the events and each frame's zone."""
    counter, events, states = ZoneCounter(zones), [], []
    for frame, people in enumerate(frames):
        places, ones = np.outer(list(people.values()), (1.0, 0, 0)), np.ones(len(people))
        ids = np.array(list(people), int)
        events += counter.add(Tracks(frame / 10, ids, places, 0 * places, 0 * ids, ones, ones))
        states.append(counter.zones())
    events += counter.flush()
    return [(each.stamp, each.track_id, each.event) for each in events], [*states, counter.zones()]


@pytest.mark.parametrize("empty_frames", [1, 5, 40])
def test_a_track_that_ends_in_a_polygon_leaves_when_it_was_last_there(empty_frames):
    events, states = count([{1: 2}] * 11 + [{}] * empty_frames)
    assert events == [(0.0, 1, "enter"), (1.0, 1, "leave")]
    assert states[-1].zones[0].time_spent == 1.0
    assert states[-1].stamp > 1.0
    assert all(each.zones[0].occupancy == (each.stamp <= 1.0) for each in states)


def test_a_short_gap_in_a_track_does_not_end_the_visit():
    events, states = count([{1: 2}] * 5 + [{}] * 10 + [{1: 2}] * 5)
    assert events == [(0.0, 1, "enter")]
    assert {each.zones[0].occupancy for each in states} == {1}


def test_someone_who_is_re_identified_late_is_never_in_the_zone_twice():
    events, states = count([{7: 2}] * 5 + [{3: 2}] * 30)
    assert events == [(0.0, 7, "enter"), (0.4, 7, "leave"), (0.5, 3, "enter")]
    assert {each.zones[0].occupancy for each in states} == {1}


def seconds_inside(events, end):
    """From (stamp, id, event), which must be in order and alternate for each id."""
    assert [each[0] for each in events] == sorted(each[0] for each in events)
    since, total = {}, 0.0
    for stamp, person, event in events:
        assert (person in since) == (event == "leave")
        if event == "enter":
            since[person] = stamp
        else:
            total += stamp - since.pop(person)
    return total + sum(end - stamp for stamp in since.values()), len(since)


SCENE = st.tuples(st.dictionaries(st.integers(1, 3), st.integers(-2, 2)), st.integers(1, 20))


@given(st.lists(SCENE, min_size=1, max_size=8))
def test_events_alternate_in_order_and_agree_with_the_totals(scenes):
    frames = [people for people, length in scenes for _ in range(length)]
    events, states = count(frames)
    (zone,) = states[-1].zones
    expected = pytest.approx((zone.time_spent, zone.occupancy))
    assert seconds_inside(events, (len(frames) - 1) / 10) == expected
    assert set(zone.track_ids) <= set(frames[-1])


def check_table_against_summary(detections, settings, out):
    config = Config.load([], settings)
    summary = track_recording(open_recording(detections), config, out, report=False)
    with (out / "events.csv").open() as file:
        events = [(float(r["stamp"]), r["track_id"], r["event"]) for r in csv.DictReader(file)]
    end = float((out / "tracks.csv").read_text().splitlines()[-1].partition(",")[0])
    zone = summary["zones"]["a"]
    expected = pytest.approx((zone["time_spent"], zone["occupancy"]), abs=1e-3)
    assert seconds_inside(events, end) == expected
    return zone


def test_the_table_and_the_summary_agree_on_a_real_pavement(shared_data, tmp_path):
    polygon = {"zones.a.polygon": [-3, -3, 1, -3, 1, 6, -3, 6]}
    zone = check_table_against_summary(shared_data / "pavement/detections.csv", polygon, tmp_path)
    assert zone["entered"] > 20
    rows = np.genfromtxt(tmp_path / "tracks.csv", delimiter=",", usecols=(0, 2, 3), skip_header=1)
    _, x, y = rows[rows[:, 0] == rows[-1, 0]].T
    assert zone["occupancy"] == np.sum((x > -3) & (x < 1) & (y > -3) & (y < 6))


@pytest.mark.parametrize("window", [0.0, 2.0])
def test_a_visit_that_ends_just_before_the_input_is_closed(window, tmp_path):
    rows = [f"{n / 10},{n / 20},0,0.9" if n < 40 else f"{n / 10},,," for n in range(52)]
    (table := tmp_path / "detections.csv").write_text("\n".join(["stamp,x,y,score", *rows]))
    settings = {"zones.a.polygon": SQUARE["desk"].polygon, "tracker.window": window}
    zone = check_table_against_summary(table, settings | {"tracker.max_gap": 0.3}, tmp_path)
    assert (zone["entered"], zone["left"], zone["occupancy"]) == (1, 1, 0)
