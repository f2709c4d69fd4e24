"""Makes the messages on occupancy and people, and runs a sender for each sink."""

import math
import time

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.extras import install_advice
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.results import CurrentFrame
from rgbd_tracking.data.zones import IGNORE, LINE, Zones
from rgbd_tracking.events.batch import WHOLE_VIEW, Entry, Occupancy, ZoneKey
from rgbd_tracking.events.database import Database
from rgbd_tracking.events.history import EventHistory
from rgbd_tracking.events.outbox import Outbox
from rgbd_tracking.events.sender import Sender, Sink
from rgbd_tracking.events.states import StateKey, current_states
from rgbd_tracking.events.webhook import Webhook, webhook_url

_SILENCE = 10.0
"""Seconds without a frame after which the states are unknown, rather than zero."""
_CLOSE_TIMEOUT = 2.0
"""Seconds for which closing waits for a sink."""


def sends_events(config: Config) -> bool:
    """Whether a broker or a webhook is configured."""
    return bool(config.mqtt.broker or webhook_url(config.webhook))


class Dispatcher:
    """The methods that return entries are for the thread that tracks, and cost little."""

    def __init__(self, config: Config, database: Database, history: EventHistory) -> None:
        self._history, self._people_period = history, config.events.people_period
        self._occupancy: dict[ZoneKey, int] = {}
        """Replaced whole and never changed, as the senders' threads read it."""
        self._fallen, self._last_frame, self._last_people = 0, -math.inf, -math.inf
        sinks: list[Sink] = [self._mqtt(config, database.id)] if config.mqtt.broker else []
        if url := webhook_url(config.webhook):
            sinks.append(Webhook(url, config.webhook))
        self.outbox = Outbox(database, [sink.name for sink in sinks], config.events)
        self.senders = [Sender(sink, self.outbox) for sink in sinks]

    def of_current(self, when: float, frame: CurrentFrame) -> list[Entry]:
        """Everyone's place, once in each events.people_period."""
        self._fallen, self._last_frame = len(frame.fallen), time.monotonic()
        is_due = abs(when - self._last_people) >= 0.99 * self._people_period > 0
        if not (self.senders and is_due):
            return []
        self._last_people = when
        return [Entry(when, frame.people())]

    def of_zones(self, when: float, zones: Zones, in_view: int | None = None) -> list[Entry]:
        """The occupancies that have changed. Without `in_view`, that one has not."""
        if not self.senders:
            return []
        old = self._occupancy
        new = {WHOLE_VIEW: old.get(WHOLE_VIEW, 0) if in_view is None else in_view}
        new |= {ZoneKey(z.name, z.kind): z.occupancy for z in zones.zones if z.kind != IGNORE}
        self._occupancy = new
        return [
            Entry(when, Occupancy(zones.stamp, zone, people))
            for zone, people in new.items()
            if zone.kind != LINE and people != old.get(zone)
        ]

    def close(self) -> None:
        for sender in self.senders:
            sender.close(_CLOSE_TIMEOUT)

    def _states(self) -> dict[StateKey, int | None] | None:
        if not self._occupancy or time.monotonic() - self._last_frame > _SILENCE:
            return None
        return current_states(self._occupancy, self._fallen, self._history.totals())

    def _mqtt(self, config: Config, store: str) -> Sink:
        try:
            from rgbd_tracking.events.mqtt import MqttSink
        except ImportError as error:
            raise InputError(
                "parameter mqtt.broker needs paho-mqtt 2, of the mqtt extra: "
                f"{install_advice('mqtt')} ({error})"
            ) from error
        return MqttSink(config.mqtt, config.events.source_name(), store, self._states)
