"""One set of the hosts' reports as one frame of detections."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rgbd_tracking.base.limits import MAX_DETECTIONS
from rgbd_tracking.building.host import Host, HostViews, ReceivedReport
from rgbd_tracking.building.report import LOOK, SIGHTING, unpack_descriptors
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.geometry.visibility import PackedViews
from rgbd_tracking.perception import fusion
from rgbd_tracking.perception.candidates import Candidates, log_odds_of

_NO_DESCRIPTOR = bytes(LOOK.itemsize)


def fuse(
    stamp: float,
    entries: Sequence[ReceivedReport],
    unseen: Sequence[HostViews],
    tolerance: float,
    *,
    describe: bool,
) -> Detections:
    """The people, likeliest first. `unseen` stand in for the hosts that are absent."""
    seen = [*(entry.seen for entry in entries), *unseen]
    views = PackedViews.of(
        [view for each in seen for view in each.views],
        [row for each in seen for row in each.rows],
    )
    starts = np.cumsum([0, *(len(entry.seen.views) for entry in entries)])
    hosts = [entry.host for entry in entries]
    rows = np.frombuffer(b"".join(entry.people for entry in entries), SIGHTING)
    counts = [len(entry.people) // SIGHTING.itemsize for entry in entries]
    sources = np.repeat(np.arange(len(entries)), counts)
    turns, shifts = np.array([(entry.turn, entry.shift) for entry in entries]).T
    found = _candidates(rows, turns[sources], shifts[sources])
    biases = [host.bias for host in hosts]
    fused, people = fusion.fuse(stamp, found, sources, biases, (views, starts), tolerance)
    order = np.argsort(-fused.log_odds, kind="stable")[:MAX_DETECTIONS]
    detections = replace(fused[order].detections(stamp), views=views)
    if not describe:
        return detections
    descriptors = _descriptors(stamp, hosts, rows["tag"], sources, people, order, turns)
    return replace(detections, descriptors=descriptors)


def _candidates(rows: np.ndarray, turns: np.ndarray, shifts: np.ndarray) -> Candidates:
    """Reported people, in the centre's frame."""
    places = (rows["x"].astype(float) + 1j * rows["y"]) * turns + shifts
    odds = log_odds_of(rows["score"].astype(float).clip(1e-6, 1 - 1e-7))
    sizes = rows["radius"], rows["height"]
    return Candidates("", places.view(float).reshape(-1, 2), odds, *sizes, rows["postures"])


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
        hosts[source].descriptor(keys[4 * row : 4 * row + 4], stamp) or _NO_DESCRIPTOR
        for row, source in enumerate(sources.tolist())
    ]
    sizes = np.frombuffer(b"".join(looks), LOOK)["point_counts"].sum(axis=1)
    if not sizes.any():
        return None
    ranked = np.lexsort((sizes, people))
    chosen = ranked[np.cumsum(np.bincount(people)) - 1][order]
    descriptors = unpack_descriptors(b"".join([looks[row] for row in chosen.tolist()]))
    assert descriptors.measures is not None
    bearings = descriptors.measures[:, layout.BEARING] @ (1, 1j) * turns[sources[chosen]]
    descriptors.measures[:, layout.BEARING] = bearings.view(float).reshape(-1, 2)
    return descriptors
