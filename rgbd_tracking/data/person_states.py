"""One frame of tracks, with what else is known of each person."""

from dataclasses import dataclass

import numpy as np

from rgbd_tracking.data.tracks import Tracks


@dataclass(frozen=True)
class PersonStates:
    """Each array has a row for each of the tracks."""

    tracks: Tracks
    postures: tuple[str, ...]
    headings: np.ndarray
    """Radians about z: the way that each last walked; NaN for someone who has not yet."""
    ages: np.ndarray
    """Seconds since each was first tracked."""
    probabilities: np.ndarray
    covariances: np.ndarray
    """(N, 2, 2) square metres, of x and y."""

    @property
    def stamp(self) -> float:
        return self.tracks.stamp
