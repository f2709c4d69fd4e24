"""The live page in Chromium: its cost, its delay, and how soon it opens after a week."""

import gc
import itertools
import os
import shutil
import tempfile
import threading
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
from support.browser import chromium
from support.live_page import Shop, running_live, until

from benchmarks.rows import Row, Run
from rgbd_tracking import Capture, Config, Pipeline
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.results import Results
from rgbd_tracking.data.tracks import Tracks
from rgbd_tracking.events.log import EventLog
from rgbd_tracking.io.records import Records
from rgbd_tracking.simulation.scenarios import create_scenario
from rgbd_tracking.social.stage import SocialStage

RATE, SECONDS = 15, 12
_SETTLING = 13
"""Seconds in which a new page has asked for the walls six times, as it never does again."""
_ZONES = {"zones.door.line": [4, -9, 4, 9], "zones.till.polygon": [5, -2, 8, -2, 8, 2, 5, 2]}
_OPEN_HOURS, _VISITS_A_DAY, _VISIT_SECONDS, _WEEK_PERIOD = 10, 2000, 120, 4.0
_NOTE_PAINTS = """() => {
  window.paints = [];
  new MutationObserver(() => {
    const stamp = Number(document.body.dataset.stamp);
    requestAnimationFrame(() => setTimeout(() => paints.push([stamp, Date.now() / 1000])));
  }).observe(document.body, { attributeFilter: ["data-stamp"] });
}"""


def rows(share):
    left_out = "" if shutil.which("chromium") else "they need Chromium"
    yield Row("page/watching", [Run(watching, (share,))], left_out=left_out)
    yield Row("page/week", [Run(week, (share,))], left_out=left_out)


class _Camera(Shop):
    """Four simulated people, forwards and backwards. Each frame is stamped when it is due."""

    def __init__(self):
        super().__init__()
        captures = list(create_scenario("lab", 0, duration=SECONDS / 4, rate=float(RATE)))
        self._captures, self.stamps = captures + captures[::-1], []

    def __iter__(self):
        for capture in itertools.cycle(self._captures):
            time.sleep(-time.time() % (1 / RATE))
            self.stamps.append(stamp := round(time.time(), 6))
            yield Capture(stamp, tuple(replace(frame, stamp=stamp) for frame in capture.frames))


class _Meter:
    """Compares the process's time with the pipeline's in the same seconds, so load cancels out."""

    def __init__(self, pipeline):
        self._process, self._seconds, self.frames = pipeline.process, 0.0, 0
        pipeline.process = self._timed

    def _timed(self, capture):
        began = time.thread_time()
        step = self._process(capture)
        self._seconds, self.frames = self._seconds + time.thread_time() - began, self.frames + 1
        return step

    def over(self, seconds):
        """The process's CPU time as a multiple of the pipeline's, and in ms a frame."""
        marks = []
        for wait in (0, seconds):
            time.sleep(wait)
            marks.append(np.array([time.process_time(), self._seconds, self.frames]))
        whole, own, frames = marks[1] - marks[0]
        return whole / own, 1e3 * whole / frames


def watching(share):
    camera, seconds = _Camera(), max(SECONDS * share, 1.0)
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        alone, alone_ms = _tracking_alone(camera, Path(folder, "alone"), seconds)
        with running_live(Path(folder, "live"), _ZONES, camera, rate=None) as live:
            meter = _Meter(live.loop._pipeline)
            until(lambda: meter.frames > 3 * RATE)
            unwatched, _ = meter.over(seconds)
            page = browser.new_page()
            page.goto(live.url)
            page.wait_for_selector("#picture .box")
            time.sleep(_SETTLING * share)
            page.evaluate(_NOTE_PAINTS)
            watched, _ = meter.over(seconds)
            shown, painted = np.array(page.evaluate("paints")).T
            page.close()
    # A frame that the page skips counts until a later one is shown.
    stamps = np.array([stamp for stamp in camera.stamps if shown[0] <= stamp <= shown[-1]])
    delays = 1e3 * (painted[np.searchsorted(shown, stamps)] - stamps)
    return {
        "ms": alone_ms,
        "no viewer %": 100 * (unwatched / alone - 1),
        "one viewer %": 100 * (watched / alone - 1),
        "frames a second": (len(shown) - 1) / (painted[-1] - painted[0]),
        "p95 ms": np.percentile(1e3 * (painted - shown), 95),
        "skipped p95 ms": np.percentile(delays, 95),
    }


def _tracking_alone(camera, out, seconds):
    """With the same zones and tables, but with neither the store of events nor the page."""
    config, stop = Config.load(overrides=_ZONES | {"node.out": str(out)}), threading.Event()
    meter = _Meter(pipeline := Pipeline(config, sparse_descriptors=True))

    def track():
        with closing(Records(config)) as records:
            for capture in itertools.takewhile(lambda _: not stop.is_set(), camera):
                results = pipeline.process(capture).results
                records.tables.add_current(results.current)
                for frame in results.final:
                    records.tables.add_final(frame)

    (thread := threading.Thread(target=track)).start()
    try:
        until(lambda: meter.frames > 3 * RATE)
        return meter.over(seconds)
    finally:
        stop.set()
        thread.join()


def week(share):
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        sizes = _fill_store(Path(folder), _OPEN_HOURS * share)
        with running_live(Path(folder), _ZONES, Shop(), rate=1) as live:
            until(live.people)
            page = browser.new_page()
            began = time.perf_counter()
            page.goto(live.url)
            for part in ("#picture .box", "#zones li", "#recent-alerts li"):
                page.wait_for_selector(part)
            opened = time.perf_counter() - began
            page.click("#history-tab")
            page.wait_for_selector("[data-shown]")
            began = time.perf_counter()
            page.select_option("#days", "7")
            page.wait_for_selector("[data-shown='days=7&ago=0']")
            history = time.perf_counter() - began
            page.close()
    return {"seconds": opened, "history seconds": history, "grown MB": sizes[-1] - sizes[0]}


def _fill_store(folder, hours):
    """Seven days of visitors who cross the door, pass the till and leave. Each day's memory in MB.

    Their tracks are given, as a week of tracking would take days.
    """
    config, now, sizes = Config.load(overrides=_ZONES), [0.0], []
    social, first = SocialStage(config.zones, 0.1), time.time() - 6 * 86400 - hours * 3600
    with closing(EventLog(folder, config, lambda: now[0])) as log:
        for day in range(7):
            for now[0] in first + day * 86400 + np.arange(0, hours * 3600, _WEEK_PERIOD):
                tracks = _visitors(now[0], now[0] - first)
                current = social.add_current(tracks, Detections.of(now[0], tracks.positions), None)
                log.add(Results(current, (social.add_final(tracks, None),)))
            log.flush()
            gc.collect()
            pages = int(Path("/proc/self/statm").read_text().split()[1])
            sizes.append(pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
    return sizes


def _visitors(stamp, seconds):
    interval = _OPEN_HOURS * 3600 / _VISITS_A_DAY
    numbers = np.arange((seconds - _VISIT_SECONDS) // interval + 1, seconds // interval + 1)
    progress, count = (seconds - numbers * interval) / _VISIT_SECONDS, len(numbers)
    x, y = 2 + 8 * np.sin(np.pi * progress), 4 * np.sin(numbers + 3 * progress)
    positions, ids = np.column_stack([x, y, 0 * x]), numbers.astype(np.int64) + 100
    sizes = np.full(count, 0.3), np.full(count, 1.7)
    return Tracks(stamp, ids, positions, 0 * positions, np.arange(count), *sizes)
