"""Gives ids to targets, and gives people who return their own ids back."""

import numpy as np

from rgbd_tracking.base.compiled import kernel
from rgbd_tracking.tracking.bookkeeping import IdSource
from rgbd_tracking.tracking.windowed.recognition import Recognition
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window


class Identities:
    """A target's id stays open to correction until its first row is final, or a stranger's longer."""

    def __init__(self, recognition: Recognition) -> None:
        self._recognition = recognition
        self._source = IdSource()

    def name(self, window: Window, targets: Targets, shown: np.ndarray) -> np.ndarray:
        """The id of every target. Those that are `shown` get one if they have none."""
        people = targets.people
        ids = np.where(people["alias"] > 0, people["alias"], people["id"])
        for target in np.flatnonzero(shown & (ids == 0)).tolist():
            inherited = _orphaned_label(window, targets, target)
            ids[target] = people[target]["id"] = inherited or self._source.take()
        _label(window.frames, window.detections, targets.chains, people)
        return ids

    def settle(self, window: Window, targets: Targets, shown: np.ndarray) -> np.ndarray:
        """Fix the ids of the `shown` targets. Returns the targets that they replace."""
        people, replaced = targets.people, np.zeros(len(targets), bool)
        for target in np.flatnonzero(shown & (~people["settled"] | (people["alias"] > 0))):
            people[target]["doubted"] = not people[target]["alias"]
            if alias := people[target]["alias"]:
                earlier = people["id"] == alias
                self._recognition.merge(targets, target, earlier)
                people["id"][earlier], people["doubted"][earlier] = 0, False
                replaced |= earlier
                people[target]["id"], people[target]["alias"] = alias, 0
            labels = window.detections["label"]
            labels[labels == people[target]["id"]] = 0
            people[target]["settled"] = True
        return replaced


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
                if people[target].settled:
                    detection.label = 0
                elif people[target].id:
                    detection.label = people[target].id
