"""Near-online multi-object tracking: the window is solved again at every frame.

Section and equation numbers here and in `windowed` are those of García Álvarez, "RGB-D Near Online
Multi-Object Tracking" (CIMAT).
"""

from rgbd_tracking.tracking.nomt.revision import LikelihoodAssociation
from rgbd_tracking.tracking.windowed.association import Association
from rgbd_tracking.tracking.windowed.tracker import WindowedTracker


class NomtTracker(WindowedTracker):
    """Revises its recent associations, by exact inference on a CRF of hypotheses."""

    def _new_association(self) -> Association:
        if self._own.energy == "likelihood":
            return LikelihoodAssociation(self._own, self.counters)
        from rgbd_tracking.tracking.nomt.published.association import PublishedAssociation

        return PublishedAssociation(self._own, self.counters)
