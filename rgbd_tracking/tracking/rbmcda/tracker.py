"""The RBMCDA tracker."""

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.tracking.rbmcda import samples
from rgbd_tracking.tracking.rbmcda.parameters import RbmcdaParameters
from rgbd_tracking.tracking.rbmcda.samples import TARGET, Samples, Sizes
from rgbd_tracking.tracking.tracker import Update
from rgbd_tracking.tracking.windowed.association import Association
from rgbd_tracking.tracking.windowed.candidates import birth_energies, with_birth_target
from rgbd_tracking.tracking.windowed.likelihood import (
    AssociationProblem,
    EnergyModel,
    birth_density,
)
from rgbd_tracking.tracking.windowed.splitting import split_after_gaps
from rgbd_tracking.tracking.windowed.targets import Targets
from rgbd_tracking.tracking.windowed.tracker import WindowedTracker
from rgbd_tracking.tracking.windowed.window import Window

CLUTTER = -1
_MAX_WORK = 500_000
"""Samples times detections in one frame."""
_MAX_DETECTIONS = 2000


class RbmcdaTracker(WindowedTracker):
    """Samples each frame's associations once, and reports the likeliest history."""

    def update(self, detections: Detections) -> Update:
        limit = min(_MAX_WORK // self._own.samples, _MAX_DETECTIONS)
        if len(detections) > limit:
            raise InputError(
                f"{len(detections)} detections in one frame; with rbmcda.samples at "
                f"{self._own.samples} the limit is {limit}"
            )
        return super().update(detections)

    def _new_association(self) -> Association:
        return ParticleAssociation(self._own)


class ParticleAssociation(Association):
    """The samples only move forward, so a late frame's detections count as clutter."""

    def __init__(self, parameters: RbmcdaParameters) -> None:
        self._parameters, count = parameters, parameters.samples
        self._random = np.random.default_rng(parameters.seed)
        nobody = np.zeros((count, 0), TARGET), np.zeros(count, np.int64)
        self._samples = Samples(*nobody, np.zeros(count), np.zeros(count))
        self._keys, self._first_serial = np.zeros((count, 0), np.int64), 0
        """[s, d]: the target of the detection with the serial number `_first_serial` + d."""
        self._stamp = -np.inf
        self._names: list[int] = []
        """The targets with final detections, in the order of their last one."""
        self._continued = np.zeros((count, 0), np.int64)
        """[s, t]: the key that each sample gave to that detection."""

    def finalise(self, window: Window, targets: Targets, count: int) -> None:
        names = targets.people["key"].tolist()
        frames, holders = np.nonzero(targets.chains[:, :count].T >= 0)
        rows = window.frames["begin"][frames] + targets.chains[holders, frames]
        added = self._keys[:, window.detections["serial"][rows] - self._first_serial]
        order = self._names + [names[target] for target in holders.tolist()]
        columns = {name: column for column, name in enumerate(order)}
        kept = sorted(columns[name] for name in names if name in columns)
        self._names = [order[column] for column in kept]
        self._continued = np.hstack((self._continued, added))[:, kept]

    def associate(
        self, window: Window, targets: Targets, problem: AssociationProblem, index: int
    ) -> np.ndarray:
        serials = window.detections["serial"]
        first = int(serials.min(initial=window.received))
        kept = self._keys[:, first - self._first_serial :]
        self._keys = np.full((len(kept), window.received - first), CLUTTER)
        self._keys[:, : kept.shape[1]], self._first_serial = kept, first
        if window.stamps[index] > self._stamp:
            self._stamp = window.stamps[index]
            self._sample(window, problem.model)
        best = self._samples.log_posteriors.argmax()
        shown = self._keys[best, serials - first]
        held = np.flatnonzero(shown != CLUTTER)
        keys, rows = np.unique(shown[held], return_inverse=True)
        frames = np.searchsorted(window.frames["end"], held, "right")
        chains = np.full((len(keys), len(window)), -1, np.int32)
        chains[rows, frames] = held - window.frames["begin"][frames]
        unclaimed = dict(zip(keys.tolist(), chains, strict=True))
        heirs = dict(zip(self._continued[best].tolist(), self._names, strict=True))
        continued = {name: key for key, name in heirs.items()}
        for target, name in enumerate(targets.people["key"].tolist()):
            problem.chains[target] = unclaimed.pop(continued.get(name, CLUTTER), -1)
        births = np.array(list(unclaimed.values()), np.int32).reshape(-1, len(window))
        births = births[birth_energies(with_birth_target(problem), births) < 0]
        return np.concatenate((births, split_after_gaps(problem)))

    def _sample(self, window: Window, model: EnergyModel) -> None:
        frames, detections, frame = window.frames, window.detections, window.frames[-1]
        newest, sizes = detections[frame["begin"] :], self._sizes(detections)
        axes = "xyz"[: model.motion.dimensions] if len(detections) else ""
        volume = float(np.prod([np.ptp(detections[axis]) + 1.0 for axis in axes]))
        births = float(birth_density(frames.view(np.recarray)[-1], model))
        rates = model.detection_probability, births * volume, model.clutter_density * volume
        newborn_odds = births / model.clutter_density * np.exp(newest["evidence"])
        offers = samples.gated_targets(self._samples, frames, detections, model, sizes)
        draws = self._random.random((len(newest), self._parameters.samples + 1))
        parents, chosen = samples.draw_associations(
            self._samples, *offers, newborn_odds, rates, draws
        )
        self._samples, keys = samples.advance(
            self._samples, parents, chosen, newborn_odds, frames, detections, model, sizes
        )
        self._keys, self._continued = self._keys[parents], self._continued[parents]
        self._keys[:, newest["serial"] - self._first_serial] = keys

    def _sizes(self, detections: np.ndarray) -> Sizes:
        noise, drift = self._parameters.size_noise, self._parameters.size_drift
        radii = detections["radius"] if noise and len(detections) else np.zeros(1)
        return Sizes(noise**2, drift**2, float(radii.mean()), float(radii.var()))
