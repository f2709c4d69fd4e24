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
