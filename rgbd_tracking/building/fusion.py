"""One round of reports as one frame of detections."""

from collections.abc import Sequence

import numpy as np

from rgbd_tracking.base.limits import MAX_DETECTIONS
from rgbd_tracking.building.host import Host, HostViews, ReceivedReport
from rgbd_tracking.building.matching import match
from rgbd_tracking.building.report import LOOK, SIGHTING, unpacked_looks
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.geometry.visibility import PackedViews

_SURE = 2.0
"""Log odds from which a sighting is trusted to measure how hosts disagree."""
_PATIENCE, _FADING = 2.0, 60.0
"""Seconds over which that is averaged, and in which it fades, so that no drift can build up."""
_SUPPORT = 0.5
"""The weight of further hosts' log odds: they judge the same shape, so they err together."""
_GATES = 0.33, 0.55
"""Metres between sightings of one person: when hosts are known to agree, and at first."""
_NO_LOOK = bytes(LOOK.itemsize)


def fuse(
    stamp: float,
    entries: Sequence[ReceivedReport],
    unseen: Sequence[HostViews],
    tolerance: float,
    *,
    describe: bool,
) -> Detections:
    """The people, likeliest first. `unseen` stand in for the hosts that are absent."""
    sights = [*(entry.sight for entry in entries), *unseen]
    views = PackedViews.of(
        [view for sight in sights for view in sight.views],
        [row for sight in sights for row in sight.rows],
    )
    starts = np.cumsum([0, *(len(entry.sight.views) for entry in entries)])
    hosts = [entry.host for entry in entries]
    rows = np.frombuffer(b"".join(entry.people for entry in entries), SIGHTING)
    counts = [len(entry.people) // SIGHTING.itemsize for entry in entries]
    sources = np.repeat(np.arange(len(entries)), counts)
    turns, shifts, offsets = np.array([(e.turn, e.shift, e.host.offset) for e in entries]).T.copy()
    places = (rows["x"].astype(float) + 1j * rows["y"]) * turns[sources]
    places += (shifts - offsets)[sources]
    scores = rows["score"].astype(float).clip(1e-6, 1 - 1e-7)
    odds = np.log(scores / (1 - scores))
    trust = 1 / (1 + np.exp(_SURE - odds))
    gates = np.minimum(_GATES[0] + 3 * np.array([host.error for host in hosts]), _GATES[1])
    seen = views.table, views.depths, starts
    people = match(places, trust, sources, offsets, gates, tolerance, seen)
    sure = odds > _SURE
    _learn(stamp, hosts, places[sure], sources[sure], people[sure])

    best = np.full(people.max(initial=-1) + 1, -np.inf)
    np.maximum.at(best, people, odds)
    odds = best + _SUPPORT * (np.bincount(people, odds) - best)
    order = np.argsort(-odds, kind="stable")[:MAX_DETECTIONS]
    columns = places.real, places.imag, 0 * trust, rows["radius"], rows["height"]
    means = _means(people, trust, *columns, *rows["postures"].T)[order]
    postures = means[:, 5:] / np.maximum(means[:, 5:].sum(axis=1, keepdims=True), 1e-12)
    return Detections(
        stamp,
        means[:, :3].copy(),
        1 / (1 + np.exp(-odds[order].clip(-50))),
        means[:, 3].copy(),
        means[:, 4].copy(),
        descriptors=_descriptors(stamp, hosts, rows["tag"], sources, people, order, turns)
        if describe
        else None,
        views=views,
        postures=postures,
    )


def _means(groups: np.ndarray, weights: np.ndarray, *columns: np.ndarray) -> np.ndarray:
    sums = [np.bincount(groups, weights * column) for column in columns]
    return np.column_stack(sums) / np.maximum(np.bincount(groups, weights), 1e-300)[:, None]


def _learn(
    stamp: float, hosts: list[Host], places: np.ndarray, sources: np.ndarray, people: np.ndarray
) -> None:
    """Move each host's offset, and its gate, towards what sure matches show."""
    shared = np.bincount(people)[people] > 1
    places, sources, people = places[shared], sources[shared], people[shared]
    ones = np.ones(len(places))
    errors = places - (_means(people, ones, places.real, places.imag) @ (1, 1j))[people]
    lessons = _means(sources, ones, errors.real, errors.imag, np.abs(errors)).tolist()
    for source in set(sources.tolist()):
        host, (east, north, size) = hosts[source], lessons[source]
        host.lessons += 1
        elapsed, host.taught = min(abs(stamp - host.taught), _PATIENCE / 8), stamp
        rate = max(elapsed / _PATIENCE, 1 / (host.lessons + 1))
        host.offset += rate * complex(east, north) - host.offset * elapsed / _FADING
        error = min(host.error, (_GATES[1] - _GATES[0]) / 3)
        host.error = error + rate * (size - error)


def _descriptors(
    stamp: float,
    hosts: list[Host],
    tags: np.ndarray,
    sources: np.ndarray,
    people: np.ndarray,
    order: np.ndarray,
    turns: np.ndarray,
) -> Descriptors | None:
    """Each person's is that of the host that sees most of them."""
    keys = tags.tobytes()
    looks = [
        hosts[source].look(keys[4 * row : 4 * row + 4], stamp) or _NO_LOOK
        for row, source in enumerate(sources.tolist())
    ]
    sizes = np.frombuffer(b"".join(looks), LOOK)["point_counts"].sum(axis=1)
    if not sizes.any():
        return None
    ranked = np.lexsort((sizes, people))
    chosen = ranked[np.cumsum(np.bincount(people)) - 1][order]
    descriptors = unpacked_looks(b"".join([looks[row] for row in chosen.tolist()]))
    assert descriptors.measures is not None
    bearings = descriptors.measures[:, layout.BEARING] @ (1, 1j) * turns[sources[chosen]]
    descriptors.measures[:, layout.BEARING] = bearings.view(float).reshape(-1, 2)
    return descriptors
