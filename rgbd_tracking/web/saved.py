"""page.yaml: the zones and the objects that are not people, as a parameter file."""

import hashlib
import itertools
import json
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import yaml

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import read_text
from rgbd_tracking.config.config import Config, read_parameter_file
from rgbd_tracking.social.parameters import ZoneParameters
from rgbd_tracking.tracking.not_people_parameters import NotPeopleParameters

_FIRST_LINE = "# Written by rgbd_tracking's live page. Give it to `track --config` or `config:=`."
_TAKEN_OVER = "# Taken over from other files:"
_OWN_PREFIXES = "zones.", "not_people."
_MAX_BYTES = 1 << 20


class SavedEdits:
    """The file holds all that the page shows, also what came from the user's own parameters.

    It lists fingerprints of those, so that at the next start the later edit wins: the page's,
    unless the user has changed that zone or object in their own file since.
    """

    def __init__(self, folder: Path, given: Config) -> None:
        self.path, self._given = folder / "page.yaml", given
        self._written: bytes | None = None
        """The file's content as the page wrote it. None if there is none, or it was edited."""

    def load(self) -> Config:
        """The given configuration with the saved edits, or an InputError."""
        given = self._given
        if not self.path.exists():
            return given
        text = self._own_text()
        if other := [n for n in read_parameter_file(self.path) if not n.startswith(_OWN_PREFIXES)]:
            raise InputError(
                f"{self.path}: is only for zones and not_people; put {other[0]} in another file"
            )
        saved = _loaded(self.path)
        known = "".join(re.findall(f"{_TAKEN_OVER}(.*)", text)).split()
        if text == _rendered(saved, known):
            self._written = text.encode()
        zones = {name: z for name, z in given.zones.items() if _fingerprint(name, z) not in known}
        objects = [row for row in given.not_people.rows() if _fingerprint(row) not in known]
        rows = dict.fromkeys([*saved.not_people.rows(), *objects])
        return replace(
            given,
            zones=dict(sorted({**saved.zones, **zones}.items())),
            not_people=NotPeopleParameters(tuple(itertools.chain(*rows))),
        )

    def save(self, config: Config) -> None:
        """Whole or not at all. A file that someone has edited is kept under another name."""
        known = [
            *itertools.starmap(_fingerprint, self._given.zones.items()),
            *map(_fingerprint, self._given.not_people.rows()),
        ]
        content = _rendered(config, known).encode()
        try:
            with tempfile.TemporaryDirectory(prefix=".page-", dir=self.path.parent) as folder:
                draft = Path(folder, self.path.name)
                with draft.open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                _check_reads_back(draft, config)
                self._keep_edited_copy()
                draft.replace(self.path)
        except OSError as error:
            raise InputError(f"{self.path} cannot be written: {error.strerror}.") from error
        self._written = content

    def _own_text(self) -> str:
        text = read_text(self.path, _MAX_BYTES)
        if _FIRST_LINE not in text:
            raise InputError(f"{self.path}: is in the way of the page's own file; rename it")
        return text

    def _keep_edited_copy(self) -> None:
        if self.path.exists() and (content := self.path.read_bytes()) != self._written:
            self._own_text()
            names = (self.path.with_stem(f"page-edited-{n}") for n in itertools.count(1))
            next(name for name in names if not name.exists()).write_bytes(content)


def _loaded(path: Path) -> Config:
    try:
        return Config.load([path])
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from error


def _check_reads_back(path: Path, config: Config) -> None:
    try:
        is_same = Config.load([path]).zones == config.zones
    except InputError as error:
        reason = str(error).removeprefix(f"{path}: ")
        raise InputError(f"That cannot be saved in a parameter file: {reason}.") from error
    if not is_same:
        raise InputError("That name cannot be saved in a parameter file. Choose another.")


def _rendered(config: Config, known: list[str]) -> str:
    parameters: dict[str, Any] = {"not_people": {"objects": list(config.not_people.objects)}}
    if config.zones:
        parameters["zones"] = {name: _zone_values(zone) for name, zone in config.zones.items()}
    body = yaml.safe_dump(
        {"/**": {"ros__parameters": parameters}},
        default_flow_style=None,
        allow_unicode=True,
        width=sys.maxsize,
    )
    return f"{_FIRST_LINE}\n" + f"{_TAKEN_OVER} {' '.join(known)}\n" * bool(known) + body


def _zone_values(zone: ZoneParameters) -> Mapping[str, Any]:
    """Those that are not defaults."""
    values = {name: getattr(zone, name) for name in zone.specs()}
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in values.items()
        if value != zone.specs()[name].default
    }


def _fingerprint(*parts: Any) -> str:
    text = json.dumps(parts, default=astuple)
    return hashlib.sha256(text.encode()).hexdigest()[:8]
