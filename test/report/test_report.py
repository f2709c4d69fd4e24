"""report.html in Chromium, with no network, and the film."""

import re
from contextlib import ExitStack
from dataclasses import replace

import cv2
import numpy as np
import pytest
from support.browser import PHONE, any_overlap, boxes, chromium, middle, swipe, watched_page

from rgbd_tracking.cli.main import main
from rgbd_tracking.cli.run import track_recording
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.report.overlay import draw_tracks
from rgbd_tracking.simulation.scenarios import create_scenario

ZONES = {
    "zones.endless.line": [2, -99, 2, 99],
    "zones.beside it.line": [2.1, -99, 2.1, 99],
    "zones.hidden.polygon": [3.5, -1, 4.5, -1, 4.5, 1, 3.5, 1],
    "zones.hidden.ignore": True,
    "zones.till.polygon": [5, -1, 7, -1, 7, 3, 5, 3],
    "zones.till.margin": 0,
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def show(browser):
    with ExitStack() as stack:

        def show(folder, **options):
            page = stack.enter_context(watched_page(browser, offline=True, **options))
            page.goto((folder / "report.html").as_uri())
            page.wait_for_selector("body[data-ready]")
            return page

        yield show


@pytest.fixture(scope="module")
def tracked_room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    room = create_scenario("room", 0, duration=3.0, rate=10.0, size=(320, 240))
    track_recording(room, Config(), folder, video=True)
    return folder


@pytest.fixture(scope="module")
def room(show, tracked_room):
    return show(tracked_room)


@pytest.fixture(scope="module")
def tracked_shop(tmp_path_factory):
    """130 s. One stands at the till. One walks by it at 1 m/s, unseen from x = 3.5 to 4.5.

    The truth has nobody, in every hundredth frame.
    """
    folder, stamps = tmp_path_factory.mktemp("shop"), [n / 5 for n in range(650)]
    rows = [f"{time},6,2\n" + f"{time},{time - 10},0\n" * (10 <= time <= 19) for time in stamps]
    (folder / "shop.csv").write_text("stamp,x,y\n" + "".join(rows))
    truth = "".join(f"{time},,,\n" for time in stamps[::100])
    (folder / "truth.csv").write_text("stamp,track_id,x,y\n" + truth)
    options = [f"--set={name}={value}" for name, value in ZONES.items()]
    assert main(["track", str(folder / "shop.csv"), "--out", str(folder / "out"), *options]) == 0
    return folder / "out"


@pytest.fixture(scope="module")
def shop_page(show, tracked_shop):
    return show(tracked_shop)


@pytest.fixture
def shop(shop_page):
    shop_page.evaluate("view.chosen && choose(view.chosen); zoom(WHOLE_RUN)")
    shop_page.fill("#time", "0")
    return shop_page


def cells(page, table):
    return [row.split("\t") for row in page.locator(f"{table} tbody tr").all_inner_texts()]


def in_view(page, selector):
    page.locator(selector).evaluate("each => each.scrollIntoView({ block: 'center' })")
    return boxes(page, selector)[0]


def test_every_part_is_drawn(room):
    for plot in ("timeline", "counts", "descriptor", "stages"):
        assert room.locator(f"#{plot} .main-svg").count()
    assert room.locator("#top-view .person").count() == len(cells(room, "#people")) == 5
    assert room.locator("#thumbnails figcaption").all_inner_texts() == ["cam1", "cam2", "cam3"]
    assert room.locator("#thumbnails img").first.evaluate("image => image.naturalWidth") > 100
    assert "MOTA" in room.inner_text("#metrics")
    assert "were scored" not in room.inner_text("#metrics")


def test_the_slider_moves_people_and_the_player_runs(room):
    room.fill("#time", "25")
    later = room.inner_html("#moving")
    room.fill("#time", "0")
    assert room.inner_html("#moving") != later
    room.click("#play")
    room.wait_for_function("() => document.getElementById('time').value > 0")


def test_the_tables_agree_on_people_and_cameras(room):
    ids = [[row[0] for row in cells(room, table)] for table in ("#people", "#postures")]
    assert ids[0] == ids[1]
    listed = room.evaluate("run.people.list.map((person) => person.posture)")
    assert [row[-1] for row in cells(room, "#postures")] == listed and "standing" in listed
    assert [row[0] for row in cells(room, "#mounts")] == ["cam1", "cam2", "cam3"]


def test_a_picture_can_be_enlarged(room):
    room.locator("#thumbnails button").first.click()
    assert boxes(room, "#enlarged img")[0]["width"] > 3 * boxes(room, "#thumbnails img")[0]["width"]
    room.keyboard.press("Escape")
    assert room.is_hidden("#enlarged")


def test_the_film_has_every_frame(tracked_room):
    film = cv2.VideoCapture(str(tracked_room / "tracks.mp4"))
    assert film.get(cv2.CAP_PROP_FRAME_COUNT) == 30
    assert film.read()[1].std() > 20


def test_without_colour_depth_has_contrast_and_no_colour_is_described(show, tmp_path, monkeypatch):
    room = create_scenario("lab", 0, duration=1.0, rate=10.0, size=(320, 240), people=1)
    coloured = room.capture

    def colourless(index):
        capture = coloured(index)
        return replace(capture, frames=tuple(replace(f, colour=None) for f in capture.frames))

    monkeypatch.setattr(room, "capture", colourless)
    track_recording(room, Config(), tmp_path)
    page = show(tmp_path)
    assert "1 track\n" in page.inner_text("#figures")
    titles = page.locator("#descriptor .infolayer text").all_text_contents()
    assert "FPFH" in titles
    assert not re.search("hue|saturation|value|colour", " ".join(titles))
    frame = colourless(0).frames[0]
    shallow = replace(frame, depth=np.linspace([1.0] * 320, [1.5] * 320, 240, dtype=np.float32))
    picture = draw_tracks(shallow, Tracks.empty(0)).astype(int)
    assert np.abs(picture[5, 160] - picture[-5, 160]).max() > 80


def test_a_focused_row_takes_enter_and_leaves_other_keys_alone(shop):
    rows = shop.locator("#people tbody tr")
    rows.first.focus()
    shop.keyboard.press("Tab")
    assert rows.last.evaluate("row => row === document.activeElement")
    press = "(tr, key) => tr.dispatchEvent(new KeyboardEvent('keydown', { key, cancelable: true }))"
    assert all(rows.last.evaluate(press, key) for key in ("F5", "End", "ArrowDown"))
    shop.keyboard.press("Enter")
    assert shop.inner_text("#person-title").startswith("Id 2,")


def test_the_plans_fit_the_people_whatever_the_zones_and_labels_stay_apart(shop):
    for plan, drawn in (("#top-view", ".still"), ("#heat", ".still")):
        (whole,), (used,) = boxes(shop, plan), boxes(shop, f"{plan} {drawn}")
        assert 0.7 < used["width"] / whole["width"] <= 1
        labels = boxes(shop, f"{plan} .label.name")
        assert len(labels) == 4
        assert not any_overlap(labels)


def test_choosing_someone_goes_to_them_and_lists_their_absence(shop):
    shop.locator("#people tbody tr").last.click()
    assert shop.locator("#top-view .person[data-id='2']").count() == 1
    assert shop.locator("#person .person").count() == 1
    assert 0 <= boxes(shop, "#person-title")[0]["top"] < shop.viewport_size["height"]
    assert shop.inner_text("#person-absences") == "Absent from 13.4 s to 14.6 s"
    assert cells(shop, "#people")[1][3] == "1 time, 1.2 s"
    shop.click("#person-absences button >> text=14.6 s")
    assert len(shop.get_attribute("#top-view [data-trail='2']", "points").split()) == 1


def test_a_dot_can_be_clicked(shop):
    in_view(shop, "#top-view")
    shop.mouse.click(*middle(boxes(shop, "#top-view .person")[0]))
    assert shop.inner_text("#people tr.chosen td") == "1"


def test_zones_give_their_peak_and_the_mean_of_finished_visits(shop):
    name, events, peak, spent, visit = cells(shop, "#zones")[-1]
    assert (name, events, peak) == ("till", "2 entered, 1 left, 1 still there", "2")
    assert spent.startswith("2 min 1")
    assert float(visit.removesuffix(" s")) == pytest.approx(2.0, abs=0.21)


def test_sparse_truth_is_said_with_advice(shop):
    assert "Only 7 of 650 frames were scored" in shop.inner_text("#metrics")
    assert "Yet the run has 2 tracks" in shop.inner_text("#metrics")
    shop.locator("#people tbody tr").first.click()
    assert "not_people.objects=[6, 2, 1.75]" in shop.inner_text("#person-advice")


def test_zooming_the_timeline_keeps_the_player_and_its_cursor(shop):
    lanes = in_view(shop, "#lanes")
    x, y = middle(lanes)
    shop.mouse.move(x, y)
    shop.mouse.down()
    shop.mouse.move(x + 100, y)
    shop.mouse.up()
    assert shop.evaluate("view.range")[0] == pytest.approx(65, abs=0.5)
    shop.fill("#time", "50")
    start, end = shop.evaluate("view.range")
    assert start < 10 < end < 30
    assert lanes["left"] < boxes(shop, "#cursor")[0]["left"] < lanes["right"]
    x, y = middle(in_view(shop, "#lanes"))
    shop.mouse.dblclick(x + 200, y)
    assert shop.evaluate("view.range") == pytest.approx([0, 130])
    assert shop.input_value("#time") == "50"


def test_times_are_written_in_one_way(shop):
    text = " ".join([shop.inner_text("body"), *shop.locator("svg text").all_text_contents()])
    assert "2 min 9.8 s long" in text
    assert "1 min 30 s" in shop.locator("#timeline .xtick").all_text_contents()
    assert not re.search(r"\d:\d\d|(?<![\d.])(\d{3}|[6-9]\d)(\.\d+)? s\b", text)


def test_on_a_phone_a_tap_seeks_and_a_swipe_scrolls(show, tracked_shop):
    page = show(tracked_shop, **PHONE)
    assert boxes(page, "#time")[0]["width"] > 340
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    page.touchscreen.tap(*middle(in_view(page, "#lanes")))
    page.wait_for_function("() => Math.abs(view.time - 65) < 1")
    for part in ("#top-view", "#counts"):
        x, y = middle(in_view(page, part))
        top, scale = page.evaluate("[scrollY, topView.scale]")
        swipe(page, (x, y + 60), (x, y - 60))
        page.wait_for_function("top => scrollY > top + 50", arg=top)
        assert page.evaluate("topView.scale") == scale


def test_a_files_name_stays_text_and_one_is_singular(show, tmp_path):
    table = tmp_path / "<img src=x onerror=alert(1)><!--<script>{{data}}&.csv"
    table.write_text("stamp,x,y\n0\n")
    assert main(["track", str(table), "--out", str(tmp_path)]) == 0
    page = show(tmp_path)
    assert table.name in page.inner_text("h1")
    assert "1 frame\n" in page.inner_text("#figures")
