"""That someone is down on the floor, or up again."""

from dataclasses import dataclass

ALERTS = FALLEN, RECOVERED = "fallen", "recovered"


@dataclass(frozen=True)
class Alert:
    """Stamped when it was raised, at the place in the world where the person then was."""

    stamp: float
    track_id: int
    alert: str
    position: tuple[float, float, float]
    fall: int
    """Counts the falls of a run from 1. It pairs the two alerts, whose `track_id` may differ."""
