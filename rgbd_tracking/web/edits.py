"""What users change on the page: zones, objects that are not people, and whom to follow."""

import itertools
import re
import threading
import unicodedata
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_ZONES
from rgbd_tracking.base.text import quoted
from rgbd_tracking.config.config import Config
from rgbd_tracking.data.zones import IGNORE, KINDS, LINE, POLYGON
from rgbd_tracking.social.parameters import ZoneParameters
from rgbd_tracking.tracking.not_people_parameters import NotPeopleParameters
from rgbd_tracking.web.saved import SavedEdits

MAX_NAME_LENGTH = 60
_INVISIBLE = re.compile("[\u00ad\u200b\u202a-\u202e\u2060\u2066-\u2069\ufeff]")
"""They come with pasted text. The joiners that emoji and some scripts need are not among them."""


class Edit(NamedTuple):
    fields: Mapping[str, Any]
    """Of Config."""
    renamed: tuple[str, str] | None = None
    """A zone's old and new name."""


class Editor:
    """Checks and saves each edit in the caller's thread, and queues it for the one that tracks.

    An edit that cannot be made is an InputError, in words for the page, and changes nothing.
    """

    def __init__(self, saved: SavedEdits) -> None:
        self.config = saved.load()
        self.revision = 0
        self._saved, self._lock = saved, threading.Lock()
        saved_fields = {"zones": self.config.zones, "not_people": self.config.not_people}
        self._pending = deque([Edit(saved_fields)])

    def take(self) -> Iterator[Edit]:
        """The edits since the last call, in order. The very first is what had been saved."""
        while self._pending:
            yield self._pending.popleft()

    def adopt(self, config: Config) -> None:
        """Note parameters that were changed elsewhere, as by `ros2 param set`."""
        if self._lock.acquire(blocking=False):  # Or an edit is being saved: the next call will do.
            if not self._pending and config != self.config:
                self.config, self.revision = config, self.revision + 1
            self._lock.release()

    def site(self) -> dict[str, Any]:
        """For the page."""
        revision, config = self.revision, self.config
        return {
            "revision": revision,
            "zones": [
                {"name": name, "kind": zone.kind, "points": zone.outline().points.tolist()}
                for name, zone in config.zones.items()
            ],
            "not_people": config.not_people.rows(),
        }

    def put_zone(self, name: Any, kind: Any, points: Any, replaces: Any = None) -> None:
        """Add a zone, or move or rename the one named `replaces`."""
        with self._lock:
            zones = dict(self.config.zones)
            old = None if replaces is None else _take(zones, replaces)
            name = replaces if old and name == replaces else _checked_name(name)
            if name in zones:
                raise InputError(f"There is already a line or an area named {quoted(name)}.")
            if len(zones) >= MAX_ZONES:
                raise InputError(f"There can be no more than {MAX_ZONES} lines and areas.")
            zones[name] = _zone(kind, points, old)
            renamed = (replaces, name) if old and name != replaces else None
            self._commit(renamed, zones=dict(sorted(zones.items())))

    def delete_zone(self, name: Any) -> None:
        with self._lock:
            zones = dict(self.config.zones)
            _take(zones, name)
            self._commit(zones=zones)

    def mark_object(self, row: Sequence[float]) -> None:
        """`row` is x, y and height."""
        with self._lock:
            rows = dict.fromkeys([*self.config.not_people.rows(), tuple(row)])
            self._commit(not_people=NotPeopleParameters(tuple(itertools.chain(*rows))))

    def unmark_object(self, row: Any) -> None:
        with self._lock:
            rows = self.config.not_people.rows()
            kept = [each for each in rows if list(each) != row]
            if kept == rows:
                raise InputError("That object is no longer marked.")
            self._commit(not_people=NotPeopleParameters(tuple(itertools.chain(*kept))))

    def follow(self, person: Any) -> None:
        """With None, nobody. Ids do not outlast a run, so this is not saved."""
        with self._lock:
            wanted, number = (False, 0) if person is None else (True, person)
            outputs = replace(self.config.outputs, follow=wanted, follow_id=number)
            self._queue(Edit({"outputs": outputs}))

    def _commit(self, renamed: tuple[str, str] | None = None, **fields: Any) -> None:
        self._saved.save(replace(self.config, **fields))
        self._queue(Edit(fields, renamed))

    def _queue(self, edit: Edit) -> None:
        self.config, self.revision = replace(self.config, **edit.fields), self.revision + 1
        self._pending.append(edit)


def _take(zones: dict[str, ZoneParameters], name: Any) -> ZoneParameters:
    if not isinstance(name, str) or name not in zones:
        raise InputError(f"There is no longer a line or an area named {quoted(name)}.")
    return zones.pop(name)


def _checked_name(given: Any) -> str:
    text = _INVISIBLE.sub("", given) if isinstance(given, str) else ""
    name = " ".join(unicodedata.normalize("NFC", text).split())
    if not name:
        raise InputError("Give it a name.")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"A name can have no more than {MAX_NAME_LENGTH} characters.")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise InputError("A name cannot hold control characters.")
    return name


def _zone(kind: Any, points: Any, old: ZoneParameters | None) -> ZoneParameters:
    """It keeps what the page cannot set, such as the margin, from `old`."""
    if kind not in KINDS:
        raise InputError(f"The kind must be one of {', '.join(KINDS)}.")
    if not isinstance(points, list) or any(not isinstance(p, list) or len(p) != 2 for p in points):
        raise InputError("The points must be a list of pairs of x and y.")
    if not points:
        raise InputError("It has no points yet.")
    numbers = tuple(itertools.chain(*points))
    values: dict[str, Any] = asdict(old) if old else {}
    values |= {"line": (), "polygon": (), "ignore": kind == IGNORE}
    values[LINE if kind == LINE else POLYGON] = numbers
    try:
        return ZoneParameters(**values)
    except InputError as error:
        reason = str(error).removeprefix("parameter ").partition(" ")[2]
        raise InputError(f"The {'line' if kind == LINE else 'area'} {reason}.") from error
