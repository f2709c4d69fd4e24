"""Gives ids to targets."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window


class _IdSource:
    """Hands out 1, 2, 3 and so on, each once."""

    def __init__(self) -> None:
        self.last = 0

    def __deepcopy__(self, memo: object) -> "_IdSource":
        """A copy of a tracker must not give out an id that the original has shown."""
        return self

    def take(self) -> int:
        """The next id."""
        self.last += 1
        return self.last


class IdAssigner:
    """A target is published under its alias, if it has one, or else under an id of its own."""

    def __init__(self) -> None:
        self._source = _IdSource()

    def assign(self, window: Window, targets: Targets, shown: np.ndarray) -> np.ndarray:
        """The id of every target. Those that are `shown` get one if they have none."""
        people = targets.people
        ids = _published(people)
        for target in np.flatnonzero(shown & (ids == 0)).tolist():
            inherited = _orphaned_label(window, targets, target)
            ids[target] = people[target]["id"] = inherited or self._source.take()
        _label(window.frames, window.detections, targets.chains, people)
        return ids

    def renew(self, targets: Targets, ids: np.ndarray) -> None:
        """Give new ids to the targets that are published under these."""
        people = targets.people
        for target in np.flatnonzero(np.isin(_published(people), ids)):
            person = people[target]
            person["id"], person["alias"], person["reid_open"] = self._source.take(), 0, False

    def confirm(self, window: Window, targets: Targets, shown: np.ndarray) -> None:
        """Mark the `shown` targets as having final rows, which opens their re-identification."""
        people, labels = targets.people, window.detections["label"]
        for target in np.flatnonzero(shown & ~people["confirmed"]):
            labels[labels == people[target]["id"]] = 0
            people[target]["confirmed"] = people[target]["reid_open"] = True


def _published(people: np.ndarray) -> np.ndarray:
    return np.where(people["alias"] > 0, people["alias"], people["id"])


def _orphaned_label(window: Window, targets: Targets, target: int) -> int:
    """The id last shown on this chain's detections, if its target has since been dissolved."""
    chain = targets.chains[target]
    labels = window.detections["label"][(window.frames["begin"] + chain)[chain >= 0]]
    for label in labels[labels > 0][::-1]:
        if label not in targets.people["id"]:
            return int(label)
    return 0


@kernel
def _label(
    frames: np.ndarray, detections: np.ndarray, chains: np.ndarray, people: np.ndarray
) -> None:
    """Mark each detection with its target's id while that is provisional, or else with 0."""
    for target in range(len(chains)):
        for index in range(len(frames)):
            if chains[target, index] >= 0:
                detection = detections[frames[index].begin + chains[target, index]]
                if people[target].confirmed:
                    detection.label = 0
                elif people[target].id:
                    detection.label = people[target].id
