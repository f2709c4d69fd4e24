"""The stable-marriage tracker."""

import bisect

import numpy as np

from rgbd_tracking.tracking.smp.matching import extend_by_marriage, link_by_marriage
from rgbd_tracking.tracking.smp.parameters import SmpParameters
from rgbd_tracking.tracking.windowed.association import Association
from rgbd_tracking.tracking.windowed.candidates import (
    birth_energies,
    find_owners,
    with_birth_target,
)
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem
from rgbd_tracking.tracking.windowed.splitting import split_after_gaps
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.tracker import WindowedTracker
from rgbd_tracking.tracking.windowed.window import Window


class SmpTracker(WindowedTracker):
    """Decides each frame once. The window smooths, back-dates births and undoes false returns."""

    _splits_merged = False

    def _new_association(self) -> Association:
        return StableMarriageAssociation(self._own)


class StableMarriageAssociation(Association):
    """An unmatched target is missed, and an unmatched detection is a birth or a false alarm."""

    def __init__(self, parameters: SmpParameters) -> None:
        self._parameters = parameters

    def associate(
        self, window: Window, targets: Targets, problem: AssociationProblem, index: int
    ) -> np.ndarray:
        # A late frame reopens those after it.
        problem.chains[:, index + 1 :] = -1
        owners = find_owners(problem)
        for later in range(index, len(window)):
            extend_by_marriage(problem, later, owners)
        first = bisect.bisect_left(window.stamps, window.stamps[-1] - self._parameters.birth_window)
        chains = link_by_marriage(problem, min(first, index, max(len(window) - 3, 0)), owners)
        births = chains[birth_energies(with_birth_target(problem), chains) < 0]
        return np.concatenate((births, split_after_gaps(problem)))
