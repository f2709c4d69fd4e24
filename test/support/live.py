"""Plays messages into a camera input as a live node would, on a clock of its own."""

from functools import lru_cache

import numpy as np
from support.encoders import as_message

from rgbd_tracking.config.config import Config
from rgbd_tracking.geometry.transforms import TransformBuffer
from rgbd_tracking.pipeline import create_camera_input
from rgbd_tracking.sensors.messages.tf import store_transforms
from rgbd_tracking.simulation.scenarios import create_scenario

_TIMER = 0.02


@lru_cache
def room(duration=2.0, size=(80, 60), cameras=3):
    """The simulated room's captures at 10 Hz."""
    scenario = create_scenario("room", 0, duration=duration, rate=10.0, size=size)
    return [type(capture)(capture.stamp, capture.frames[:cameras]) for capture in scenario]


class Live:
    """After construction: `captures`, how long each had waited, and all the `problems` said."""

    def __init__(self, messages, settings=None, *, linger=1.0, silent_topics=None, executor=None):
        config = Config.load(overrides=settings)
        self.transforms = TransformBuffer()
        self.input, self.extrinsics = create_camera_input(
            config.input, config.cameras, self.transforms, executor=executor
        )
        self.captures, self.delays = [], []
        self.problems = {}
        """Each text, with the seconds from the start at which it was first said."""
        self.now = self._start = messages[0].stamp
        self.input.offer({m.topic: m.type for m in messages} | (silent_topics or {}), self.now)
        for message in messages:
            self._run_until(message.stamp)
            self._deliver(message)
        self.problems_at_end = self.input.problems(self.now)
        self._run_until(self.now + linger)

    def said(self, *words, within=5.0):
        """Whether one problem with all these words was said in time."""
        texts = (text for text, time in self.problems.items() if time <= within)
        return any(all(word in text for word in words) for text in texts)

    def cameras(self):
        """The names in each capture."""
        return [tuple(frame.camera for frame in capture.frames) for capture in self.captures]

    def _deliver(self, message):
        if message.topic.startswith("/tf"):
            static = message.topic == "/tf_static"
            store_transforms(self.transforms, as_message(message.fields), static=static)
        elif message.topic in self.input.wanted:
            self.input.add(message.topic, as_message(message.fields), self.now)
        self._poll()

    def _run_until(self, time):
        for tick in np.arange(self.now + _TIMER, time, _TIMER).tolist():
            self.now = tick
            self._poll()
            for text in self.input.problems(tick):
                self.problems.setdefault(text, tick - self._start)
        self.now = time

    def _poll(self):
        for pending in self.input.poll(self.now):
            if capture := pending.decode():
                self.captures.append(capture)
                self.delays.append(self.now - pending.arrival)
