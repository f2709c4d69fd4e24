"""Non-maximal suppression of tracklets (§2.2.3, Algorithm 1)."""

import math

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.nomt.contacts import Contacts


def suppress(
    tracklets: np.ndarray,
    scores: np.ndarray,
    frames: np.ndarray,
    contacts: Contacts,
    threshold: float,
) -> np.ndarray:
    """The indices of the (T, F) chains that no better one overlaps by more than `threshold`."""
    order = np.argsort(-scores, kind="stable")
    return order[_survivors(tracklets[order], frames, contacts, threshold)]


@kernel
def _survivors(
    tracklets: np.ndarray, frames: np.ndarray, contacts: Contacts, threshold: float
) -> np.ndarray:
    count, length = tracklets.shape
    kept = np.zeros(count, np.bool_)
    areas, shared = np.zeros(count), np.zeros(count)
    # For each detection, a linked list of the kept tracklets that hold it.
    holder, next_holder = np.full(len(contacts.radii), -1), np.empty((count, length), np.int64)
    met, met_by = np.empty(count, np.int64), np.full(count, -1)
    for tracklet in range(count):
        met_count = 0
        for frame in range(length):
            if tracklets[tracklet, frame] < 0:
                continue
            detection = frames[frame].begin + tracklets[tracklet, frame]
            disc = math.pi * contacts.radii[detection] ** 2
            areas[tracklet] += disc
            first = contacts.starts[detection]
            for contact in range(first - 1, contacts.starts[detection + 1]):
                rival = holder[detection if contact < first else contacts.others[contact]]
                while rival >= 0:
                    if met_by[rival] != tracklet:
                        met_by[rival], shared[rival], met[met_count] = tracklet, 0.0, rival
                        met_count += 1
                    shared[rival] += disc if contact < first else contacts.areas[contact]
                    rival = next_holder[rival, frame]
        kept[tracklet] = True
        for rival in met[:met_count]:
            if shared[rival] > threshold * (areas[tracklet] + areas[rival] - shared[rival]):
                kept[tracklet] = False
        for frame in range(length):
            if kept[tracklet] and tracklets[tracklet, frame] >= 0:
                detection = frames[frame].begin + tracklets[tracklet, frame]
                next_holder[tracklet, frame], holder[detection] = holder[detection], tracklet
    return kept
