"""Association under the likelihood energy: extend the last solution, then revise all of it."""

import numpy as np

from rgbd_tracking.tracking.nomt import moves
from rgbd_tracking.tracking.nomt.association import CrfAssociation
from rgbd_tracking.tracking.nomt.contacts import find_contacts
from rgbd_tracking.tracking.nomt.growth import grow_tracklets
from rgbd_tracking.tracking.nomt.hypotheses import add_births, empty_hypotheses
from rgbd_tracking.tracking.nomt.search import follow_chains, new_search
from rgbd_tracking.tracking.nomt.suppression import suppress
from rgbd_tracking.tracking.windowed.candidates import find_owners
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window

_OVERLAP_COST = 30.0
"""For each frame, times intersection over union. It outweighs what a duplicate detection gains."""
_SUPPRESSION = 0.5
_POINT_RADIUS = 1e-9


class LikelihoodAssociation(CrfAssociation):
    """Two CRFs a frame, so that taking a new detection never competes with revising the past."""

    def associate(
        self, window: Window, targets: Targets, problem: AssociationProblem, index: int
    ) -> np.ndarray:
        count, length = problem.chains.shape
        dimensions = problem.model.motion.dimensions
        radius = max(self._parameters.separation / 2 * (dimensions == 2), _POINT_RADIUS)
        radii = np.full(len(problem.detections), radius)
        contacts = find_contacts(problem.frames, problem.detections, radii, dimensions)
        costs = _OVERLAP_COST * contacts.overlaps

        search = new_search(problem, empty_hypotheses(count, length))
        follow_chains(search, 0)
        moves.propose_extensions(search, index)
        self._choose(problem, search.hypotheses, contacts, costs)

        owners = find_owners(problem)
        tracklets, energies = grow_tracklets(problem, owners)
        kept = suppress(tracklets, -energies, problem.frames, contacts, _SUPPRESSION)
        births = kept[energies[kept] < 0]
        hypotheses = empty_hypotheses(2 * count + len(births), length)
        add_births(hypotheses, tracklets[births], energies[births])
        search = search._replace(hypotheses=hypotheses)
        follow_chains(search, index)
        moves.propose_edits(search, owners, tracklets[kept])
        return self._choose(problem, hypotheses, contacts, costs)
