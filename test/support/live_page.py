"""`live` in a thread of the test, on loopback, with a scripted shop in front of its camera."""

import http.client
import itertools
import json
import threading
import time
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import cache

from websockets.sync.client import connect

from rgbd_tracking.cli.live_loop import LiveLoop
from rgbd_tracking.cli.live_source import LiveSource
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.data.frames import Capture
from rgbd_tracking.io.recording import Recording
from rgbd_tracking.simulation.scenarios import create_scenario

COAT_STAND = 5.0, 1.5, 1.4
"""x, y and height."""


@cache
def empty_room():
    """One frame of a camera at the origin that looks along x."""
    return create_scenario("lab", 0, duration=0.1, size=(160, 120), people=0).capture(0).frames[0]


class Shop(Recording):
    """For ever at 5 Hz: a coat stand, and someone who paces from y = -1.5 to 1.5 at x = 3.5."""

    def __init__(self, *, has_camera=True):
        super().__init__()
        self._has_camera = has_camera

    def __iter__(self):
        for count in itertools.count():
            stamp = count / 5
            places = [COAT_STAND[:2], (3.5, abs(stamp % 6 - 3) - 1.5)]
            found = Detections.of(stamp, places, heights=[COAT_STAND[2], 1.75])
            frames = (replace(empty_room(), stamp=stamp),) if self._has_camera else ()
            yield Capture(stamp, frames, found)

    def describe(self):
        return ["a shop"]


class Client:
    def __init__(self, url):
        self.url, self.port = url, int(url.rstrip("/").rpartition(":")[2])

    def request(self, method, path, body=None, **headers):
        """The answer, with what it holds as `body`."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            data = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, path, data, headers)
            answer = connection.getresponse()
            answer.body = answer.read()
            return answer

    def api(self, path, method="GET", **body):
        answer = self.request(method, f"/api/{path}", body or None)
        assert answer.status == 200, answer.body
        return json.loads(answer.body)

    def refusal(self, path, method, **body):
        answer = self.request(method, f"/api/{path}", body)
        assert answer.status == 400
        return json.loads(answer.body)["error"]

    def socket(self, **options):
        return connect(f"ws://127.0.0.1:{self.port}/api/watch", proxy=None, **options)

    def people(self):
        return self.api("people")["people"]

    def wait_for_stamp(self, later):
        """Until the stamps have moved on by so many seconds."""
        first = until(lambda: self.api("people")["stamp"])
        until(lambda: self.api("people")["stamp"] >= first + later)


def received(watcher):
    """The socket's next message: the state, and any JPEG."""
    line, _, jpeg = watcher.recv().partition(b"\n")
    return json.loads(line), jpeg


def until(condition, timeout=180):
    """Its first true value. The first frame may have to compile."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
    return value


@contextmanager
def running_live(out, settings=None, recording=None, rate=4.0):
    """A client of it, which also has the `loop`."""
    config = Config.load(overrides={"node.out": str(out), "web.port": 0, **(settings or {})})
    source = LiveSource(recording or Shop(has_camera=False), "the shop", rate)
    with closing(source), closing(LiveLoop(source, config)) as loop:
        thread = threading.Thread(target=loop.run, args=(stop := threading.Event(),))
        thread.start()
        client = Client(loop.page.url)
        client.loop = loop
        try:
            yield client
        finally:
            stop.set()
            thread.join()
