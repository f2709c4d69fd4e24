"""A shop with a door and a till, whose results are made from given places, with no tracker."""

from contextlib import closing, contextmanager

import numpy as np

from rgbd_tracking import Config, Tracks
from rgbd_tracking.data.groups import Groups
from rgbd_tracking.data.person_states import PersonStates
from rgbd_tracking.data.results import CurrentFrame, FinalFrame, Results
from rgbd_tracking.events.log import EventLog
from rgbd_tracking.social.zones import ZoneCounter

NOON = 1_750_075_200.0
"""16 June 2025, UTC."""
OUTSIDE, INSIDE, TILL = (-1.0, 0.1), (1.0, 0.1), (3.1, 0.1)


def shop_config(settings=None, door="door", till="till"):
    zones = {
        f"zones.{door}.line": [0, 2, 0, -2],
        f"zones.{till}.polygon": [2, -1, 4, -1, 4, 1, 2, 1],
    }
    return Config.load([], {**zones, "events.time_zone": "UTC", **(settings or {})})


class Shop:
    """Its computer's clock is `shift` seconds ahead of the stamps."""

    def __init__(self, folder, config, start=NOON, shift=0.0):
        self.stamp, self.shift, self.counter = start, shift, ZoneCounter(config.zones)
        self.log = EventLog(folder, config, lambda: self.stamp + self.shift)
        self.history = self.log.history
        self._visitors = 0

    def see(self, people, alerts=(), fallen=(), step=1.0):
        """One frame, with places by id."""
        self.log.add(self.results(people, alerts, fallen))
        self.stamp += step

    def results(self, people, alerts=(), fallen=()):
        count = len(people)
        places = np.reshape([(*place, 0.9) for place in people.values()], (-1, 3))
        ids, ones = np.array(list(people), int), np.ones(count)
        tracks = Tracks(self.stamp, ids, places, 0 * places, np.arange(count), ones, ones)
        states = PersonStates(tracks, ("standing",) * count, *[ones] * 3, np.zeros((count, 2, 2)))
        events, groups = self.counter.add(tracks), Groups(self.stamp)
        current = CurrentFrame(
            tracks, tracks, lambda: states, lambda: groups, None, alerts=alerts, fallen=fallen
        )
        final = FinalFrame(tracks, tracks, lambda: groups, events, self.counter.zones())
        return Results(current, (final,))

    def visit(self, stay=3):
        """Someone comes in, stands at the till for so many seconds, and goes out: four events."""
        self._visitors += 1
        for place in (OUTSIDE, INSIDE, *[TILL] * stay, INSIDE, OUTSIDE):
            self.see({self._visitors: place})


@contextmanager
def open_shop(folder, settings=None, *, start=NOON, shift=0.0, **names):
    shop = Shop(folder, shop_config(settings, **names), start, shift)
    with closing(shop.log):
        yield shop
