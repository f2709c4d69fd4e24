"""Association as the thesis has it: everything in the window is decided afresh (Algorithm 2)."""

from collections import Counter

import numpy as np

from rgbd_tracking.data.detections import Detections
from rgbd_tracking.tracking.nomt.association import CrfAssociation
from rgbd_tracking.tracking.nomt.contacts import find_contacts
from rgbd_tracking.tracking.nomt.hypotheses import add_births, empty_hypotheses
from rgbd_tracking.tracking.nomt.parameters import NomtParameters
from rgbd_tracking.tracking.nomt.published.affinity import AffinityCache, slot_of
from rgbd_tracking.tracking.nomt.published.energy import (
    TERMS,
    CleanTrack,
    PublishedProblem,
    offer_tracklets,
)
from rgbd_tracking.tracking.nomt.published.history import KEPT_SECONDS, TargetHistory
from rgbd_tracking.tracking.nomt.published.tracklets import grow_tracklets
from rgbd_tracking.tracking.nomt.suppression import suppress
from rgbd_tracking.tracking.windowed.likelihood import AssociationProblem
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.window import Window

_ALPHA = 0.5
_SUPPRESSION = 0.7


class PublishedAssociation(CrfAssociation):
    """A target with no final detections is dissolved at every frame, and born again with its id."""

    def __init__(self, parameters: NomtParameters, counters: Counter[str]) -> None:
        super().__init__(parameters, counters)
        self._cache = AffinityCache(TERMS[parameters.energy].divergence_weight)
        self._histories: dict[int, TargetHistory] = {}

    def receive(self, window: Window, given: Detections) -> None:
        if given.descriptors is not None and len(given):
            serials = np.arange(window.received - len(given), window.received)
            horizon = window.stamps[-1] - window.stamps[0] + KEPT_SECONDS
            self._cache.add(given.stamp, serials, given.descriptors, horizon)

    def finalise(self, window: Window, targets: Targets, count: int) -> None:
        affinities, keys = self._cache.affinities, targets.people["key"].tolist()
        self._histories = {key: self._histories.get(key) or TargetHistory() for key in keys}
        for target, index in np.argwhere(targets.chains[:, :count] >= 0):
            row = window.frames[index]["begin"] + targets.chains[target, index]
            slot = slot_of(affinities, window.detections[row])
            points = affinities.point_counts[slot] if slot >= 0 else 0.0
            self._histories[keys[target]].add(window.detections[row : row + 1], points)

    def associate(
        self, window: Window, targets: Targets, problem: AssociationProblem, index: int
    ) -> np.ndarray:
        frames, detections, model = problem.frames, problem.detections, problem.model
        affinities, threshold = self._cache.affinities, self._parameters.tracklet_similarity
        radii = detections["radius"].copy()
        contacts = find_contacts(frames, detections, radii, model.motion.dimensions)
        tracklets, scores = grow_tracklets(frames, detections, affinities, model, threshold)
        tracklets = tracklets[suppress(tracklets, scores, frames, contacts, _SUPPRESSION)]

        hypotheses = empty_hypotheses(len(targets) + len(tracklets), len(frames))
        rows = np.where(tracklets >= 0, frames["begin"] + tracklets, -1)
        add_births(hypotheses, tracklets, -np.append(detections["score"], 0.0)[rows].sum(axis=1))
        terms = TERMS[self._parameters.energy]
        shared = PublishedProblem(frames, detections, tracklets, affinities, model, terms)
        for target in np.flatnonzero(targets.priors["born"]).tolist():
            history = self._histories[targets.people[target]["key"]]
            predictions = history.predict(frames["stamp"], model.max_speed)
            clean = CleanTrack(history.detections, predictions, *history.point_statistics())
            offer_tracklets(shared, clean, hypotheses, target)
        return self._choose(problem, hypotheses, contacts, _ALPHA * contacts.overlaps**2)
