"""Debian's Chromium, for the tests of the report and of the live page."""

import itertools
import shutil
from contextlib import contextmanager

import pytest

_PROGRAMS = "chromium-headless-shell", "chromium", "chromium-browser"
"""The first is the same engine without the browser's own windows, which cost as much as a page."""
PHONE = {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True}


@contextmanager
def chromium():
    api = pytest.importorskip("playwright.sync_api")
    if not (program := next(filter(None, map(shutil.which, _PROGRAMS)), None)):
        pytest.skip("needs Chromium")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-gpu"])


@contextmanager
def watched_page(browser, origin="file:", **options):
    """A page that may throw no error, and may ask for nothing beyond `origin`."""
    page, trouble = browser.new_page(**options), []
    own = origin, "data:", "blob:"
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("console", lambda line: _is_fault(line) and trouble.append(line.text))
    page.on("request", lambda sent: sent.url.startswith(own) or trouble.append(sent.url))
    yield page
    page.close()
    assert not trouble


def _is_fault(line):
    """A request that the server refuses is logged too, and tests do that on purpose."""
    return line.type == "error" and not line.text.startswith(("Failed to load", "WebSocket conn"))


def boxes(page, selector):
    script = "all => all.map(each => each.getBoundingClientRect().toJSON())"
    return page.locator(selector).evaluate_all(script)


def middle(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def any_overlap(some):
    """By more than a pixel or two, as a text's box is larger than its letters."""
    return any(
        min(a["right"], b["right"]) - max(a["left"], b["left"]) > 2
        and min(a["bottom"], b["bottom"]) - max(a["top"], b["top"]) > 2
        for a, b in itertools.combinations(some, 2)
    )


def swipe(page, start, end):
    """With one finger."""
    session = page.context.new_cdp_session(page)
    for step in range(7):
        x, y = (a + (b - a) * step / 6 for a, b in zip(start, end, strict=True))
        kind = "touchMove" if step else "touchStart"
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]})
    session.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
