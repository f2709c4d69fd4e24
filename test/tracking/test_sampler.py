"""MCMCDA's Metropolis-Hastings chain against the enumerated posterior."""

from collections import Counter
from itertools import product

import numpy as np
import pytest
from support.walkers import track

from rgbd_tracking import Detections
from rgbd_tracking.tracking.mcmcda.partition import Workspace, energy_of
from rgbd_tracking.tracking.mcmcda.sampler import EVEN, SHAPED, partition_of, sample
from rgbd_tracking.tracking.mcmcda.tracker import SampledAssociation
from rgbd_tracking.tracking.windowed.candidates import with_birth_target

PLACES = [[[0, 0], [0, 0.15]], [[0.05, 0.05]], [[0.1, 0], [0.1, 0.12]], [[0.15, 0.1]]]


@pytest.fixture
def problem(monkeypatch):
    """Four frames in which nothing is decided yet, and many partitions are likely."""
    problems = []

    def keep(self, window, targets, problem, index):
        problems.append(problem)
        return np.zeros((0, len(window)), np.int32)

    monkeypatch.setattr(SampledAssociation, "associate", keep)
    settings = {"clutter_density": 1.0, "birth_rate": 2.0, "detection_probability": 0.6}
    settings = {f"tracker.{name}": v for name, v in (settings | {"algorithm": "mcmcda"}).items()}
    track([Detections.of(i / 10, places, 0.5) for i, places in enumerate(PLACES)], settings)
    return with_birth_target(problems[-1])


def partitions(chains):
    """Every set of these chains in which no two share a detection."""
    yield frozenset()
    for index, chain in enumerate(chains):
        rest = [
            c
            for c in chains[index + 1 :]
            if all(a < 0 or a != b for a, b in zip(chain, c, strict=True))
        ]
        yield from (others | {chain} for others in partitions(rest))


@pytest.mark.parametrize("moves", [EVEN, SHAPED], ids=["even", "shaped"])
def test_visit_frequencies_match_the_posterior(problem, moves):
    work = Workspace.of(len(PLACES), seed=1)
    state = partition_of(problem, np.zeros(0, int), np.arange(len(problem.detections)))
    chains = [c for c in product(*(range(-1, len(p)) for p in PLACES)) if max(c) >= 0]
    beliefs = Workspace.of(len(PLACES), 0)
    beliefs = beliefs._replace(beliefs=beliefs.beliefs.view(np.recarray))
    readable = problem._replace(
        **{
            name: getattr(problem, name).view(np.recarray)
            for name in ("frames", "detections", "contexts")
        }
    )
    energies = {c: energy_of(readable, beliefs, state.targets[0], np.int32(c)) for c in chains}
    posterior = {p: np.exp(-sum(energies[c] for c in p)) for p in partitions(chains)}
    total, draws, visits = sum(posterior.values()), 30_000, Counter()
    for _ in range(draws):
        sample(problem, state, work, moves, 60, True)
        visits[frozenset(map(tuple, state.chains[: state.size[0]].tolist()))] += 1

    assert visits.keys() <= posterior.keys()
    assert max(posterior.values()) < 0.3 * total
    assert sum(abs(visits[p] / draws - mass / total) for p, mass in posterior.items()) / 2 < 0.04
