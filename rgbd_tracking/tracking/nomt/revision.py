"""Association under the likelihood energy: extend the last solution, then revise all of it."""

import numpy as np

from rgbd_tracking.tracking.nomt import moves
from rgbd_tracking.tracking.nomt.association import CrfAssociation
from rgbd_tracking.tracking.nomt.contacts import find_contacts
from rgbd_tracking.tracking.nomt.growth import grow_tracklets
from rgbd_tracking.tracking.nomt.hypotheses import add_births, empty_hypotheses
from rgbd_tracking.tracking.nomt.suppression import suppress
from rgbd_tracking.tracking.nomt.trace import empty_trace, retrace
from rgbd_tracking.tracking.windowed.candidates import find_owners
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window

_OVERLAP_COST = 30.0
"""For each frame, times intersection over union: a near twin outweighs what a detection earns."""
_SUPPRESSION = 0.5
_POINT_RADIUS = 1e-9


class LikelihoodAssociation(CrfAssociation):
    """Two CRFs a frame, so that taking a new detection never competes with mending the past."""

    def associate(
        self, window: Window, targets: Targets, scene: AssociationProblem, index: int
    ) -> np.ndarray:
        count, length = scene.chains.shape
        dimensions = scene.model.motion.dimensions
        radius = max(self._parameters.separation / 2 * (dimensions == 2), _POINT_RADIUS)
        radii = np.full(len(scene.detections), radius)
        contacts = find_contacts(scene.frames, scene.detections, radii, dimensions)
        costs = _OVERLAP_COST * contacts.overlaps

        trace, hypotheses = empty_trace(scene), empty_hypotheses(count, length)
        retrace(scene, trace, hypotheses, 0)
        moves.propose_extensions(scene, trace, hypotheses, index)
        self._choose(scene, hypotheses, contacts, costs)

        owners = find_owners(scene)
        tracklets, energies = grow_tracklets(scene, owners)
        kept = suppress(tracklets, -energies, scene.frames, contacts, _SUPPRESSION)
        births = kept[energies[kept] < 0]
        hypotheses = empty_hypotheses(2 * count + len(births), length)
        add_births(hypotheses, tracklets[births], energies[births])
        retrace(scene, trace, hypotheses, index)
        moves.propose_edits(scene, trace, hypotheses, owners, tracklets[kept])
        return self._choose(scene, hypotheses, contacts, costs)
