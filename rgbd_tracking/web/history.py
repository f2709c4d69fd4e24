"""What the page shows of the store of events."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from rgbd_tracking.events.database import QUARTER
from rgbd_tracking.events.history import STAY_EDGES, EventHistory
from rgbd_tracking.events.times import Period, iso_time, quarters_of

MAX_DAYS, MAX_DAYS_AGO = 92, 3660


def span_of(history: EventHistory, days: int, ago: int) -> tuple[float, float]:
    """The start and end of so many local days, of which the last was `ago` days before today."""
    last = int(history.midnight(ago) // QUARTER)
    end = quarters_of(last, "day", history.time_zone).stop * QUARTER
    return history.midnight(ago + days - 1), end


def today(history: EventHistory) -> dict[str, Any]:
    """The few figures that stand beside the live view."""
    start = history.midnight()
    return {
        "counts": [asdict(row) for row in history.counts("day", start)],
        "alerts": [asdict(alert) for alert in history.alerts(start, limit=5)],
    }


def overview(history: EventHistory, days: int, ago: int) -> dict[str, Any]:
    """One day by its hours, or several by their days."""
    start, end = span_of(history, days, ago)
    by: Period = "hour" if days == 1 else "day"
    heat = history.heat_map(start, end)
    return {
        "by": by,
        "periods": list(_periods(history, by, start, end)),
        "counts": [vars(row) for row in history.counts(by, start, end)],
        "stays": [asdict(summary) for summary in history.stays(start, end)],
        "stay_edges": STAY_EDGES,
        "heat": {"size": heat.cell, "cells": list(zip(heat.x, heat.y, heat.seconds, strict=True))},
        "alerts": [asdict(alert) for alert in history.alerts(start, end)],
    }


def _periods(history: EventHistory, by: Period, start: float, end: float) -> Iterator[str]:
    """The local time at which each begins, whether or not anything was counted in it."""
    while start < end:
        yield iso_time(start, history.time_zone, "minutes")
        start = quarters_of(int(start // QUARTER), by, history.time_zone).stop * QUARTER
