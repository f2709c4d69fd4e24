"""One iteration of data association: hypotheses, the CRF, and its MAP (Algorithm 2)."""

from collections import Counter

import numpy as np

from rgbd_tracking.tracking.nomt import junction_tree
from rgbd_tracking.tracking.nomt.contacts import Contacts
from rgbd_tracking.tracking.nomt.crf import build_crf
from rgbd_tracking.tracking.nomt.hypotheses import Hypotheses
from rgbd_tracking.tracking.nomt.parameters import NomtParameters
from rgbd_tracking.tracking.windowed.association import Association
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem


class CrfAssociation(Association):
    """Chooses among hypotheses by the CRF's MAP. Subclasses give the hypotheses and energies."""

    def __init__(self, parameters: NomtParameters, counters: Counter[str]) -> None:
        self._parameters, self._counters = parameters, counters

    def _choose(
        self,
        problem: AssociationProblem,
        hypotheses: Hypotheses,
        contacts: Contacts,
        contact_costs: np.ndarray,
    ) -> np.ndarray:
        """Give each target its hypothesis in the MAP, and return the new targets that it holds."""
        crf = build_crf(hypotheses, problem.frames, contacts, contact_costs)
        solution = junction_tree.solve(crf, self._parameters.max_clique_states)
        if not solution.exact.all():
            self._counters["inexact_components"] += int((~solution.exact).sum())
        chains = hypotheses.chains[np.arange(len(solution.states)), solution.states]
        count = len(problem.chains)
        problem.chains[:] = chains[:count]
        return chains[count:][solution.states[count:] > 0]
