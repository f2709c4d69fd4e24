"""The live page in Chromium, as people use it. It may ask nothing of any other server."""

import time
from contextlib import closing
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from support.browser import PHONE, boxes, chromium, middle, swipe, watched_page
from support.live_page import COAT_STAND, Shop, empty_room, running_live, until

from rgbd_tracking.config.config import Config
from rgbd_tracking.data.alerts import Alert
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.events.log import EventLog
from rgbd_tracking.geometry.lens import resized
from rgbd_tracking.pipeline import TrackStep

MARKUP = "<img src=x onerror=alert(1)>&amp;"
expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    with running_live(tmp_path_factory.mktemp("shop"), recording=Shop(), rate=2.0) as client:
        until(lambda: len(client.people()) == 2)
        yield client


@pytest.fixture(scope="module")
def desktop(browser, live):
    with watched_page(browser, live.url, viewport={"width": 1200, "height": 900}) as page:
        page.goto(live.url)
        expect(page.locator("#picture .box")).to_have_count(2)
        page.wait_for_function("() => state.room")
        yield page


@pytest.fixture
def page(desktop, live):
    yield desktop
    desktop.keyboard.press("Escape")
    for zone in live.api("site")["zones"]:
        live.api("zones", "DELETE", name=zone["name"])
    expect(desktop.locator("#zones li")).to_have_count(0)


def on_picture(page, x, y, z=0.0):
    """The page's pixel for a place, worked out from the camera without the page's help."""
    frame, (box,) = empty_room(), boxes(page, "#picture")
    lens = resized(frame.intrinsics, round(box["width"]), round(box["height"]))
    right, down, depth, _ = np.linalg.solve(frame.pose, [x, y, z, 1])
    column = (lens.fx * right + lens.skew * down) / depth + lens.cx
    return box["x"] + column, box["y"] + lens.fy * down / depth + lens.cy


def on_plan(page, x, y):
    (box,), (left, top) = boxes(page, "#plan svg"), page.evaluate(f"plan.toPixel([{x}, {y}])")
    return box["x"] + left, box["y"] + top


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=3)
    page.mouse.up()


def saved(page, live):
    expect(page.locator("#editor")).to_be_hidden()
    (zone,) = live.api("site")["zones"]
    return zone["name"], zone["kind"], np.array(zone["points"])


def test_it_shows_people_health_and_the_picture(page):
    expect(page.locator("h1")).to_have_text("2 people in view")
    expect(page.locator("#health")).to_have_text("Everything is working")
    expect(page.locator("#plan .person")).to_have_count(2)
    shades = "c => new Set(c.getContext('2d').getImageData(0, 0, 160, 120).data).size"
    assert page.locator("#picture canvas").evaluate(shades) > 100


def test_a_line_drawn_on_the_picture_counts_and_its_name_stays_text(page, live):
    page.click("text=+ Counting line")
    page.keyboard.type(MARKUP)
    page.mouse.click(*on_picture(page, 6.0, 0.0, 2.9))
    expect(page.locator("#hint")).to_contain_text("not on the floor")
    for x in (3.2, 4.2):
        page.mouse.click(*on_picture(page, x, 0.0))
    page.click("#save")
    name, kind, points = saved(page, live)
    assert (name, kind) == (MARKUP, "line")
    assert points == pytest.approx(np.array([[3.2, 0], [4.2, 0]]), abs=0.05)
    expect(page.locator("#zones b")).to_have_text(MARKUP)
    expect(page.locator("#zones .count")).not_to_have_text("0 in, 0 out")
    assert not page.locator("img").count()


def test_an_area_is_dragged_out_on_the_plan_moved_renamed_deleted_and_brought_back(page, live):
    page.click("text=+ Area")
    drag(page, on_plan(page, 4, 2), on_plan(page, 6, 1))
    page.click("#save")
    corners = np.array([[4, 2], [6, 2], [6, 1], [4, 1]])
    assert saved(page, live)[2] == pytest.approx(corners, abs=0.05)
    expect(page.locator("#zones .count")).to_contain_text("1 now")
    page.mouse.click(*on_plan(page, 6, 1.5))
    drag(page, middle(boxes(page, "#plan .handle.whole")[0]), on_plan(page, 5, -1.5))
    page.fill("#zone-name", "Till")
    page.check("#ignore")
    page.click("#save")
    name, kind, points = saved(page, live)
    assert (name, kind) == ("Till", "ignore")
    assert points == pytest.approx(corners - [0, 3], abs=0.1)
    page.get_by_label("Edit Till").click()
    page.click("#delete-zone")
    expect(page.locator("#zones li")).to_have_count(0)
    page.click("#toast >> text=Undo")
    expect(page.locator("#zones b")).to_have_text("Till")


def test_a_line_is_drawn_by_keyboard_alone_and_a_refusal_keeps_the_draft(page, live):
    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    page.focus("#add-line")
    press("Enter", "Tab", "Enter")
    while page.evaluate("document.activeElement.id") != "add-point":
        press("Shift+Tab")
    press("Enter", "ArrowUp", "Shift+ArrowUp")
    page.fill("#zone-name", " ")
    press("Enter")
    expect(page.locator("#hint")).to_have_text("Give it a name.")
    page.keyboard.type("Door")
    press("Enter")
    name, _, (start, end) = saved(page, live)
    assert (name, end[1] - start[1]) == ("Door", pytest.approx(0.6, abs=0.002))
    expect(page.locator("#add-line")).to_be_focused()


def test_a_thing_is_marked_with_a_click_and_unmarked_and_someone_is_followed(page, live):
    page.mouse.click(*on_plan(page, *COAT_STAND[:2]))
    page.click("#chosen >> text=Not a person")
    expect(page.locator("h1")).to_have_text("1 person in view")
    expect(page.locator("#marked b")).to_have_text("A thing 1.4 m high")
    page.click("#people >> text=Follow")
    expect(page.locator("#following span")).to_have_text(
        f"Following person {live.people()[0]['id']}."
    )
    page.click("text=Stop following")
    expect(page.locator("#following")).to_be_hidden()
    page.click("#marked >> text=Undo")
    expect(page.locator("h1")).to_have_text("2 people in view")


def test_someone_who_is_down_raises_an_alarm(page, live, monkeypatch):
    feed, person = live.loop.page.feed, live.people()[0]["id"]
    publish, fallen = feed.publish, (Alert(0.0, person, "fallen", (0, 0, 0), 1),)
    monkeypatch.setattr(feed, "publish", lambda each: publish(replace(each, fallen=fallen)))
    expect(page.locator("#alarm")).to_have_text(f"Person {person} has fallen and is still down.")
    assert "fallen" in page.title()
    monkeypatch.undo()
    expect(page.locator("#alarm")).to_be_hidden()


def test_a_problem_is_said_plainly_with_its_details_behind_a_click(page, live, monkeypatch):
    problem = f"the webhook fails: {MARKUP}; events wait on the disk"
    monkeypatch.setattr(live.loop._source, "problems", lambda: [problem, "odd"])
    expect(page.locator("#health")).to_have_text("Counts and alarms are not being sent")
    assert "Something needs attention" in (shown := page.inner_text("#problems"))
    assert "Check the network" in shown and "webhook" not in shown
    page.locator("#problems summary").first.press("Enter")
    assert problem in page.inner_text("#problems")
    monkeypatch.undo()
    expect(page.locator("#problems")).to_be_hidden()


def test_on_a_phone_it_fits_scrolls_and_takes_taps(page, browser, live):
    with watched_page(browser, live.url, **PHONE) as phone:
        phone.goto(live.url)
        expect(phone.locator("#picture .box")).to_have_count(2)
        phone.tap("text=+ Area")
        for x, y in (corners := np.array([[3.5, -1], [5, -1], [5, 0.5]])):
            phone.touchscreen.tap(*on_picture(phone, x, y))
        assert phone.evaluate("document.documentElement.scrollWidth") <= 375
        phone.tap("#save")
        assert saved(phone, live)[2] == pytest.approx(corners, abs=0.15)
        expect(page.locator("#zones b")).to_have_text("Area 1")
        (x, y), top = middle(boxes(phone, "#plan")[0]), phone.evaluate("scrollY")
        swipe(phone, (x, y), (x, y - 120))
        phone.wait_for_function("top => scrollY > top + 50", arg=top)


def fill_store(folder, settings, start):
    """From `start`, someone crosses the door forwards and stays ten seconds at the till."""
    config, now = Config.load(overrides=settings), [start]
    step = TrackStep(config, lambda _: None)
    with closing(EventLog(folder, config, lambda: now[0])) as log:
        for seconds in np.arange(0, 16, 0.25):
            now[0], x = start + seconds, np.interp(seconds, [0, 4, 12, 16], [-2, 2, 2, 6])
            log.add(step(Detections.of(now[0], [(x, 0)])))
        log.add_final(step.flush())


def test_history_is_in_the_shops_time_behind_a_token_and_a_lost_server_is_said(browser, tmp_path):
    zone = ZoneInfo("Asia/Kathmandu")
    settings = {
        "events.time_zone": zone.key,
        "zones.door.line": [0, 1, 0, -1],
        "zones.till.polygon": [1, -1, 3, -1, 3, 1, 1, 1],
        "web.names": "shop.example",
        "privacy": True,
    }
    then = (datetime.fromtimestamp(time.time(), zone) - timedelta(days=3)).replace(hour=9, minute=5)
    fill_store(tmp_path, settings, then.timestamp())
    with watched_page(browser, "http://127.0.0.1:", timezone_id="America/Lima") as page:
        with running_live(tmp_path, settings, rate=0.2) as live:
            page.goto(live.url)
            page.get_by_label("Token").fill((tmp_path / ".token").read_text().strip())
            page.keyboard.press("Enter")
            expect(page.locator("#privacy")).to_be_visible()
            page.click("text=History")
            for _ in range(3):
                page.click("#earlier")
            page.wait_for_selector("[data-shown='days=1&ago=3']")
            assert f"{then:%a} {then.day} " in page.inner_text("#period")
            door = page.locator("#charts section", has_text="door")
            expect(door.locator(".slot:not(.unknown)")).to_have_attribute(
                "title", "09:00: 1 in, 0 out"
            )
            expect(page.locator("#stays .totals")).to_contain_text("10.")
            expect(page.locator("#heat-note")).to_contain_text("Time spent")
            with page.expect_download() as download:
                page.click("text=Counts by hour")
            assert download.value.suggested_filename == f"hours_{then:%Y-%m-%d}.csv"
            assert "T09:00+05:45,door,line,,,1,0" in download.value.path().read_text()
            page.select_option("#days", "7")
            expect(door.locator(".slot")).to_have_count(7)
        expect(page.locator("#health")).to_contain_text("No connection")
        page.click("#live-tab")
        expect(page.locator("#people-note")).to_have_text("Not known.")
        expect(page.locator("#zones .count").last).not_to_contain_text("0 now")
        with running_live(tmp_path, settings | {"web.port": live.port}, rate=1):
            expect(page.locator("#health")).to_have_text("Everything is working")
