"""The one step in which the algorithms differ: which detections belong to which target."""

from abc import ABC, abstractmethod

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window


class Association(ABC):
    """Assigns the window's detections to targets, as one chain for each target.

    A chain holds, for each frame of the window, the index of a detection in that frame, or -1. A
    target with no final rows may be given an empty chain and returned as a new target: it then
    keeps the id that its detections were last published with.
    """

    @abstractmethod
    def associate(
        self, window: Window, targets: Targets, problem: AssociationProblem, index: int
    ) -> np.ndarray:
        """Rewrite `problem.chains` now that frame `index` has come. Returns (T, F) new chains."""

    def receive(self, window: Window, given: Detections) -> None:  # noqa: B027
        """Called when these detections have just entered the window."""

    def finalise(self, window: Window, targets: Targets, count: int) -> None:  # noqa: B027
        """Called before the oldest `count` frames leave the window."""
