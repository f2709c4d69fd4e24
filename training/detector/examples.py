"""Labelled inputs for the two networks, made by the package's own merger and features."""

from dataclasses import replace

import numpy as np

from rgbd_tracking.merging.merger import CloudMerger
from rgbd_tracking.merging.parameters import MergeParameters
from rgbd_tracking.perception.depth.features import headings_at, plans_at, seeds_of, slices_at
from rgbd_tracking.perception.depth.shapes import propose
from rgbd_tracking.perception.depth.surface import surfaces_of

LEVELS = 170
"""Inputs lie between 0 and 1.5 and are stored as bytes, in these many steps to 1."""
VOXEL_SIZES = {0.05: 0.8, 0.025: 0.02, 0.04: 0.04, 0.06: 0.03, 0.08: 0.05, 0.1: 0.05, 0.14: 0.01}
AHEAD, ACROSS, HEIGHT, RADIUS, AREA, POSTURE = range(6)
"""The columns of a label, which describes the nearest person that shows at all."""


def labelled_surfaces(rooms, rng):
    """The surfaces in each room's shots, each with its people in the local frame."""
    mergers = [CloudMerger(MergeParameters(voxel_size=size)) for size in VOXEL_SIZES]
    for shots in rooms:
        merger = mergers[rng.choice(len(mergers), p=list(VOXEL_SIZES.values()))]
        cloud = merger.merge(0.0, tuple(shot.frame for shot in shots))
        people = [shot.people for shot in shots]
        if rng.random() < 0.1:
            cloud, merged = replace(cloud, views=()), np.mean(people, axis=0)
            merged[:, AREA] = np.max(people, axis=0)[:, AREA]
            people = [merged]
        for surface, seen in zip(surfaces_of(cloud), people, strict=False):
            yield surface, seen[seen[:, AREA] > 0.005] - (*surface.origin, 0, 0, 0, 0)


def proposer_examples(surface, people, rng):
    seeds = seeds_of(surface)
    headings = headings_at(surface, seeds)
    labels = _labels(seeds, headings, people)
    kept = (np.hypot(*labels[:, :2].T) < 0.6) | (rng.random(len(seeds)) < 0.35)
    return _bytes(plans_at(surface, seeds[kept], headings[kept])), labels[kept]


def classifier_examples(surface, people, rng, networks):
    """What the proposer proposes when lenient, and now and then a seed that it would drop."""
    seeds = seeds_of(surface)
    places = np.vstack([propose(surface, networks, -3.5), seeds[rng.random(len(seeds)) < 0.01]])
    places += rng.normal(0, 0.02, places.shape)
    headings = headings_at(surface, places)
    return _bytes(slices_at(surface, places, headings)), _labels(places, headings, people)


def _labels(places, headings, people):
    people = np.vstack([people, (1e3, 1e3, 1.7, 0.2, 1.0, 0)])
    offsets = (people[:, :2] - places[:, None]) @ (1, 1j) / (headings @ (1, 1j))[:, None]
    nearest = np.abs(offsets).argmin(axis=1)
    offset = offsets[np.arange(len(places)), nearest]
    return np.column_stack([offset.real, offset.imag, people[nearest, 2:]]).astype(np.float32)


def _bytes(inputs):
    return (inputs * LEVELS + 0.5).astype(np.uint8)
