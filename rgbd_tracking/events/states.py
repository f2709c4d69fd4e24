"""The values that MQTT retains, and how Home Assistant is told of each."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from rgbd_tracking.data.zones import LINE, POLYGON
from rgbd_tracking.events.batch import WHOLE_VIEW, ZoneKey
from rgbd_tracking.events.history import ZoneTotals
from rgbd_tracking.events.writing import storable

_QUANTITIES = {LINE: ("forward", "backward"), POLYGON: ("occupancy", "entered", "left")}


class StateKey(NamedTuple):
    zone: str | None
    """None for all that is in view."""
    quantity: str

    @property
    def subtopic(self) -> str:
        zone = "" if self.zone is None else f"{topic_level(self.zone)}/"
        return f"state/{zone}{self.quantity}"


def topic_level(name: str) -> str:
    """A user's name as one level of a topic. All but letters, digits, _ and - is %-encoded."""

    def encoded(found: re.Match[str]) -> str:
        return "".join(f"%{byte:02X}" for byte in found[0].encode())

    return re.sub(r"[^\w-]", encoded, storable(name))


def current_states(
    occupancy: Mapping[ZoneKey, int], fallen: int, totals: Iterable[ZoneTotals]
) -> dict[StateKey, int | None]:
    """`occupancy` has each zone that exists now. The values of any that was deleted are None."""
    states: dict[StateKey, int | None] = {}
    stored = {ZoneKey(each.zone, each.kind): each for each in totals}
    present = {ZoneKey(storable(name), kind): count for (name, kind), count in occupancy.items()}
    for zone in sorted(stored.keys() | present.keys()):
        for quantity in _QUANTITIES.get(zone.kind, ()):
            value = getattr(stored.get(zone), quantity, 0)
            value = present.get(zone) if quantity == "occupancy" else value
            states[StateKey(zone.name, quantity)] = value if zone in present else None
    whole = {"occupancy": occupancy.get(WHOLE_VIEW, 0), "fallen": fallen}
    return {StateKey(None, quantity): value for quantity, value in whole.items()} | states


def discovery(key: StateKey, source: str, root: str) -> tuple[str, dict[str, Any]]:
    """The subtopic and the content of the message that makes an entity in Home Assistant.

    `source` is the tracker's name, and `root` the topic under which it publishes.
    """
    device = f"rgbd_tracking_{_identifier(source)}"
    entity = key.quantity if key.zone is None else f"{_identifier(key.zone)}_{key.quantity}"
    content: dict[str, Any] = {
        "name": key.quantity.title() if key.zone is None else f"{key.zone} {key.quantity}",
        "unique_id": f"{device}_{entity}",
        "state_topic": f"{root}/{key.subtopic}",
        "availability_topic": f"{root}/status",
        "device": {"identifiers": [device], "name": source, "model": "rgbd_tracking"},
    }
    if key.quantity == "fallen":
        template = "{{ 'ON' if value | int(0) > 0 else 'OFF' }}"
        kind, own = "binary_sensor", {"device_class": "safety", "value_template": template}
    else:
        state_class = "measurement" if key.quantity == "occupancy" else "total_increasing"
        kind, own = "sensor", {"state_class": state_class, "unit_of_measurement": "people"}
    return f"{kind}/{device}/{entity}/config", content | own


def _identifier(name: str) -> str:
    """Home Assistant allows only ASCII letters, digits, _ and -. The hash keeps names apart."""
    digest = hashlib.sha256(storable(name).encode()).hexdigest()[:8]
    return f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:40]}_{digest}"
