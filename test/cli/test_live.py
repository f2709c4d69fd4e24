"""`rgbd-tracking live`: its sources, its tables, its API and how it ends."""

import csv
import importlib.util
import io
import itertools
import signal
import socket
import subprocess
import sys
import threading
from dataclasses import replace

import pytest
from support import bag_forms, mounts
from support.live_page import COAT_STAND, Client, Shop, received, running_live, until
from support.runs import refusal, track_command

from rgbd_tracking.data.frames import Capture
from rgbd_tracking.inputs import open_recording
from rgbd_tracking.io import replay
from rgbd_tracking.sensors.usb import makers
from rgbd_tracking.web import feed

DOOR = {"name": "=door", "kind": "line", "points": [[3, 0], [4, 0]]}


@pytest.fixture
def table(tmp_path):
    """Twelve seconds of the shop."""
    rows = [
        f"{found.stamp},{x},{y},{height}\n"
        for found in (each.detections for each in itertools.islice(Shop(has_camera=False), 60))
        for (x, y, _), height in zip(found.positions, found.heights, strict=True)
    ]
    (path := tmp_path / "shop.csv").write_text("stamp,x,y,height\n" + "".join(rows))
    return path


def crossings(client):
    rows = [row for row in client.api("today")["counts"] if row["kind"] == "line"]
    return sum(row["forward"] + row["backward"] for row in rows)


def test_a_recording_gives_the_tables_of_track_and_the_page_outlasts_it(table, tmp_path):
    options = ["--set", "zones.door.line=[3, 0, 4, 0]", "--set", "replay.rate=20"]
    command = "import sys; from rgbd_tracking.cli.main import main; sys.exit(main())"
    words = [sys.executable, "-c", command, "live", table, "--out", tmp_path / "live", "--port=0"]
    with subprocess.Popen([*words, *options], stdout=subprocess.PIPE, text=True) as process:
        try:
            client = Client(process.stdout.readline().split()[-1])
            until(lambda: client.api("health")["level"] == "ended")
            nobody = {"stamp": 11.8, "people": [], "following": None, "seeing": False}
            assert client.api("people") == nobody
            assert crossings(client) == 4
        finally:
            process.send_signal(signal.SIGTERM)
    assert process.returncode == 0
    track_command(table, tmp_path / "track", *options)
    for file in (tmp_path / "track").glob("*.csv"):
        assert (tmp_path / "live" / file.name).read_text() == file.read_text()


def test_the_page_tells_a_blind_camera_from_an_empty_room(tmp_path):
    frames = mounts.blinded(mounts.frames_of(mounts.stage()), range(4, 32))
    frames += [replace(frames[-1], stamp=frames[-1].stamp + step) for step in range(1, 60)]
    bag = bag_forms.write(mounts.published(frames, frames[0].pose), tmp_path / "bag")
    with running_live(tmp_path / "out", recording=open_recording(bag), rate=1.0) as live:
        until(lambda: "no camera can see" in live.api("health")["summary"])
        health, people = live.api("health"), live.api("people")
    assert health["level"] == "stopped" and "depth is empty" in health["problems"][0]
    assert [each["headline"] for each in health["advice"]] == ["A camera cannot see"]
    assert not people["people"] and not people["seeing"]


def test_a_bags_warnings_are_there_while_it_plays(tmp_path):
    frames = mounts.frames_of(mounts.stage())[:3]
    raised = frames[0].pose.copy()
    raised[2, 3] += 0.5
    recording = open_recording(bag_forms.write(mounts.published(frames, raised), tmp_path / "bag"))
    next(captures := iter(recording))
    assert "the floor is not at z = 0" in str(recording.warnings)
    captures.close()


def test_edits_work_at_once_after_a_restart_and_in_track(table, tmp_path):
    with running_live(tmp_path, rate=10) as live:
        live.wait_for_stamp(4)
        walker, thing = sorted(live.people(), key=lambda person: person["x"])
        assert (thing["x"], thing["y"], thing["height"]) == pytest.approx(COAT_STAND, abs=0.05)
        assert "is moving" in live.refusal("not-people", "PUT", id=walker["id"])
        assert "not been seen" in live.refusal("not-people", "PUT", id=999)
        live.api("not-people", "PUT", id=thing["id"])
        live.api("following", "PUT", id=walker["id"])
        live.api("zones", "PUT", **DOOR)
        until(lambda: crossings(live))
        assert [person["id"] for person in live.people()] == [walker["id"]]
        assert live.api("people")["following"] == walker["id"]
        counted = crossings(live)
    summary = track_command(table, tmp_path / "track", "--config", tmp_path / "page.yaml")
    assert summary["people"] == 1
    assert summary["zones"] == {"=door": {"kind": "line", "forward": 2, "backward": 2}}
    with running_live(tmp_path, rate=10) as live:
        assert crossings(live) >= counted
        live.wait_for_stamp(3)
        (person,) = live.people()
        assert person["id"] > max(walker["id"], thing["id"])
        live.api("not-people", "DELETE", object=live.api("site")["not_people"][0])
        until(lambda: len(live.people()) == 2)
        download = live.request("GET", "/api/events.csv").body.decode("utf-8-sig")
    assert {row["zone"] for row in csv.DictReader(io.StringIO(download))} == {"'=door"}


def test_a_zone_that_is_renamed_during_a_visit_keeps_it_and_the_table_stays_paired(tmp_path):
    def visits():
        rows = live.api("today")["counts"]
        return {row["zone"]: row["entered"] for row in rows if row["kind"] == "polygon"}

    corner = {"kind": "polygon", "points": [[4.5, 1], [5.5, 1], [5.5, 2], [4.5, 2]]}
    with running_live(tmp_path, rate=10) as live:
        live.api("zones", "PUT", name="Area 1", **corner)
        until(lambda: visits() == {"Area 1": 1})
        live.api("zones", "PUT", name="Till", replaces="Area 1", **corner)
        live.wait_for_stamp(3)
        assert visits() == {"Till": 1}
    rows = csv.DictReader((tmp_path / "events.csv").read_text().splitlines())
    paired = itertools.product(["Area 1", "Till"], ["enter", "leave"])
    assert [(row["zone"], row["event"]) for row in rows] == list(paired)


def test_with_privacy_no_picture_is_served(tmp_path):
    with running_live(tmp_path, {"privacy": True}, Shop()) as live, live.socket() as watcher:
        live.wait_for_stamp(1)
        for _ in range(3):
            watcher.send("cam1")
            state, jpeg = received(watcher)
            assert "cam1" in state["cameras"]
            assert not jpeg


def test_health_tells_of_a_bad_frame_and_of_silence(tmp_path, monkeypatch):
    resumed = threading.Event()

    class Faulty(Shop):
        def __iter__(self):
            for capture in super().__iter__():
                if capture.stamp == 2:
                    yield Capture(float("nan"))
                    resumed.wait()
                yield capture

    monkeypatch.setattr(feed, "_STALE", 1.0)
    with running_live(tmp_path, recording=Faulty(has_camera=False), rate=10) as live:
        try:
            (advice,) = until(lambda: live.api("health")["advice"])
            assert "unusable" in advice["headline"] and "was dropped" in advice["details"][0]
            until(lambda: "Nobody is being counted" in live.api("health")["summary"])
            assert not live.people()
        finally:
            resumed.set()
        until(live.people)


def test_a_recording_is_played_at_its_own_pace_but_for_long_gaps(monkeypatch):
    class Clock:
        now = 100.0

        def monotonic(self):
            return self.now

        def wait(self, seconds):
            self.now += seconds

    monkeypatch.setattr(replay, "time", clock := Clock())
    captures = map(Capture, [5.0, 5.2, 6.2, 9000.0, 9001.0, 3.0, 3.4])
    times = [clock.now - 100 for _ in replay.paced(captures, 2.0, clock)]
    assert times == pytest.approx([0, 0.1, 0.6, 0.6, 1.1, 1.1, 1.3])


def test_what_stops_it_from_starting_is_said(table, tmp_path, capsys, monkeypatch):
    def said(*words):
        return refusal(capsys, "live", *words, "--out", tmp_path / "out")

    monkeypatch.setattr(makers, "_open", lambda *_, **__: None)
    assert "camera is on USB: plug one in" in said()
    assert "no such file" in said(tmp_path / "absent")
    assert "there is no scenario" in said("simulation:moon")
    assert "web.port" in said(table, "--port", "70000")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "another program has it" in said(table, "--port", taken.getsockname()[1])
    with running_live(tmp_path / "out"):
        assert "another" in said(table, "--port", "0")
    find = importlib.util.find_spec
    monkeypatch.setattr(importlib.util, "find_spec", lambda n: None if n == "uvicorn" else find(n))
    assert "needs uvicorn: install the web extra" in said(table)
