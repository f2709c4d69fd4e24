"""report.html in Chromium, with no network, and the film."""

import shutil

import cv2
import pytest

from rgbd_tracking.cli.main import main
from rgbd_tracking.io.tables.writing import write_truth
from rgbd_tracking.simulation.bag import write_bag
from rgbd_tracking.simulation.scenarios import create_scenario


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser):
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("request", lambda sent: sent.url.startswith("http") and trouble.append(sent.url))

    def show(folder):
        page.goto((folder / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield show
    page.close()
    assert not trouble


@pytest.fixture(scope="module")
def tracked_room(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    room = create_scenario("room", 0, duration=3.0, rate=10.0, size=(320, 240))
    write_bag(room, folder / "bag")
    write_truth(folder / "truth.csv", room.truth())
    assert main(["track", str(folder / "bag"), "--out", str(folder / "out"), "--video"]) == 0
    return folder / "out"


def test_every_part_is_drawn(show, tracked_room):
    page = show(tracked_room)
    for plot in ("top-view", "timeline", "descriptor", "stages"):
        assert page.locator(f"#{plot} .main-svg").count()
    assert page.locator("#people tbody tr").count() == 5
    assert page.locator("#thumbnails figcaption").all_inner_texts() == ["cam1", "cam2", "cam3"]
    assert page.locator("#thumbnails img").first.evaluate("image => image.naturalWidth") > 100
    assert "MOTA" in page.inner_text("#metrics")


def test_the_slider_moves_people_and_the_player_runs(show, tracked_room):
    page = show(tracked_room)
    page.fill("#time", "25")
    later = page.inner_html("#moving")
    page.fill("#time", "0")
    assert page.inner_html("#moving") != later
    page.click("#play")
    page.wait_for_timeout(1000)
    assert int(page.input_value("#time")) > 0


def test_the_film_has_every_frame(tracked_room):
    film = cv2.VideoCapture(str(tracked_room / "tracks.mp4"))
    assert film.get(cv2.CAP_PROP_FRAME_COUNT) == 30
    assert film.read()[1].std() > 20


@pytest.mark.parametrize("rows", ["0,1,1\n0.1,1,1\n0.2,1,1\n", "0\n"], ids=["somebody", "nobody"])
def test_a_files_name_stays_text(rows, show, tmp_path):
    table = tmp_path / "<img src=x onerror=alert(1)><!--<script>{{data}}&.csv"
    table.write_text("stamp,x,y\n" + rows)
    assert main(["track", str(table), "--out", str(tmp_path)]) == 0
    assert table.name in show(tmp_path).inner_text("h1")
