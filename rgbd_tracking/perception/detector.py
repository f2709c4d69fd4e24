"""The interface of every detector."""

from abc import ABC, abstractmethod

import numpy as np

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.perception.candidates import Candidates


class Detector(ABC):
    """It is given each frame in order, and is reset when time jumps back or the world changes."""

    @abstractmethod
    def detect(self, cloud: Cloud) -> list[Candidates]:
        """One set of candidates for each sensor, in the cloud's frame.

        `cloud.frames` has the whole depth and colour images, unless another process merged them.
        """

    def doubts(self, cloud: Cloud, people: Candidates) -> np.ndarray:
        """(N,) log odds to subtract from the people that all detectors together have found."""
        return np.zeros(len(people))

    def reset(self) -> None:  # noqa: B027
        """Forget earlier frames."""

    def warnings(self) -> list[str]:
        """What the user should know about the run so far."""
        return []
