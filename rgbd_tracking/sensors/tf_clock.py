"""Notices a camera whose stamps are from another clock than tf's."""

from collections.abc import Mapping

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.sensors.sync.common_clock import MAX_DELAY

_SAME_CLOCK = 1.0
"""Seconds within which two offsets, or a bag's time and tf's, are taken to be one."""
_OVERDUE = 1.5
"""Seconds behind tf that no driver takes to deliver a frame."""
_LATE_FRAMES = 20
_UNITS = (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("s", 1))


class TfClockOffsets:
    """A camera's offset is decided once, at its start, so that a looping bag does not change it."""

    def __init__(self, diagnostics: Diagnostics) -> None:
        self._diagnostics = diagnostics
        self._offsets: dict[str, float] = {}
        self._first: dict[str, float] = {}
        self._late: dict[str, int] = {}

    def offset(
        self, camera: str, stamp: float, given: float, latest: float | None, now: float
    ) -> float:
        """Seconds to add to a stamp, beyond the `given` ones that it has.

        `latest` is the newest stamp at which tf can place the camera's robot, if it has one.
        """
        if latest is None:
            return self._offsets.get(camera, 0.0)
        if camera not in self._offsets:
            self._decide_offset(camera, stamp, given, latest, now)
        offset = self._offsets.get(camera, 0.0)
        lag = latest - stamp - offset
        self._late[camera] = self._late.get(camera, 0) + 1 if _OVERDUE < lag <= MAX_DELAY else 0
        if self._late[camera] == _LATE_FRAMES:
            text = (
                f"{gap_to_tf(camera, lag, given + offset, given)}, unless they are merely delayed"
            )
            self._diagnostics.note(text, f"{camera} behind tf")
        return offset

    def _decide_offset(
        self, camera: str, stamp: float, given: float, latest: float, now: float
    ) -> None:
        is_now = abs(now - latest) < _SAME_CLOCK
        if abs(latest - stamp) <= MAX_DELAY:
            self._offsets[camera] = 0.0
        elif is_now or self._first.setdefault(camera, latest) != latest:
            offset = (now if is_now else latest) - stamp
            self._offsets[camera] = offset = _shared(offset, self._offsets)
            self._diagnostics.note(
                f"{gap_to_tf(camera, offset, given, given)}; until then, its frames take tf's "
                "time as they arrive"
            )


def gap_to_tf(camera: str, seconds: float, applied: float, given: float) -> str:
    """For stamps that need `seconds` beyond the `applied` offset, of which the user has `given`."""
    name, size = next((unit for unit in _UNITS if abs(seconds) >= 2 * unit[1]), _UNITS[-1])
    gap = f"{abs(seconds) / size:.1f} {name} {'behind' if seconds > 0 else 'ahead of'} tf's"
    setting, needed = f"cameras.{camera}.time_offset", f"{applied + seconds:.3f}"
    if given:
        return f"{setting} = {given:g} puts the camera's stamps {gap}: set it to {needed}"
    return f"the clock of camera {camera} is {gap}: synchronise them, or set {setting} to {needed}"


def _shared(offset: float, others: Mapping[str, float]) -> float:
    return next((other for other in others.values() if abs(other - offset) < _SAME_CLOCK), offset)
