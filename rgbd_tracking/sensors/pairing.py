"""Finds the colour image that goes with a depth image."""

from dataclasses import dataclass

from rgbd_tracking.sensors.streams import Received, Stream

_OTHER_CLOCK = 1.0
"""Seconds. Stamps that disagree with the order of arrival by more are not comparable."""
_SIMULTANEOUS = 0.002


@dataclass(frozen=True)
class ColourMatch:
    """The colour image nearest in time to a depth image."""

    colour: Received
    gap: float
    """Seconds by which it is later."""
    by_arrival: bool
    """Whether its stamp was of no use."""
    settled: bool
    """Whether no nearer one can still come."""


def nearest_colour(depth: Received, stream: Stream, now: float) -> ColourMatch | None:
    """Among the images that have come so far; None if there are none."""
    if not stream.recent:
        return None
    by_arrival = not any(_comparable(depth, colour) for colour in stream.recent)

    def gap(colour: Received) -> float:
        return colour.arrival - depth.arrival if by_arrival else colour.stamp - depth.stamp

    best = min(stream.recent, key=lambda colour: abs(gap(colour)))
    # By the stamps where they count, since a recording may be played at any speed.
    rate = stream.rate(now) if by_arrival else 0.0
    near_enough = max(_SIMULTANEOUS, 0.45 * (1 / rate if rate else stream.stamps.period))
    settled = abs(gap(best)) <= near_enough or gap(stream.recent[-1]) >= 0
    return ColourMatch(best, gap(best), by_arrival, settled)


def forget_before(match: ColourMatch, stream: Stream) -> None:
    """Free the images that later depth images can have no use for."""
    while stream.recent[0] is not match.colour and stream.recent[0].stamp <= match.colour.stamp:
        stream.recent.popleft()


def _comparable(depth: Received, colour: Received) -> bool:
    apart = colour.stamp - depth.stamp
    drift = apart - (colour.arrival - depth.arrival)
    return bool(colour.stamp and depth.stamp) and min(abs(apart), abs(drift)) < _OTHER_CLOCK
