"""The one step in which the algorithms differ: which detections belong to which target."""

from abc import ABC, abstractmethod

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window


class Association(ABC):
    """A chain holds, for each frame of the window, the index of a detection in it, or -1.

    A target with no final past may be given an empty chain and returned as a new one: it keeps
    the id that its detections were last shown with.
    """

    @abstractmethod
    def associate(
        self, window: Window, targets: Targets, scene: AssociationProblem, index: int
    ) -> np.ndarray:
        """Rewrite `scene.chains` now that frame `index` has come. Returns new targets' chains."""

    def receive(self, window: Window, given: Detections) -> None:  # noqa: B027
        """Hear that these detections have just entered the window."""

    def finalise(self, window: Window, targets: Targets, count: int) -> None:  # noqa: B027
        """Hear that the oldest `count` frames are about to leave the window."""
