"""Describes each detection by the points in its cylinder (§4.4.1)."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rgbd_tracking.appearance import fpfh
from rgbd_tracking.appearance.body import HEADROOM, measure_bodies
from rgbd_tracking.appearance.colour import add_colours
from rgbd_tracking.appearance.darkness import without_dark_colours
from rgbd_tracking.appearance.light import LightMeter
from rgbd_tracking.appearance.parameters import DescriptorParameters
from rgbd_tracking.base.compiled import inner_kernel, kernel
from rgbd_tracking.data import descriptor_layout as layout
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry.visibility import clear_of_outlines

NEIGHBOURHOOD = 2.5
"""The radius for normals and FPFH, in voxels."""

_FLOOR_CLEARANCE = 0.08
_MARGIN = 0.05
_OUTLINE_WEIGHT = 0.02
_CELL, _GRID = 0.125, 128
"""A map of where cylinders are, which wraps round, rules most points out with one look-up."""
_MAX_POINTS = 4000
"""Of one detection; more are thinned for FPFH."""


class DescriptorExtractor:
    """A point counts for the nearest detection only. One with no points gets zeros."""

    def __init__(self, parameters: DescriptorParameters | None = None) -> None:
        self._parameters = parameters or DescriptorParameters()
        self._light = LightMeter()

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        points, colours = np.full((1, 3), 0.1, np.float32), np.zeros((1, 3), np.uint8)
        view = View.blank()
        cloud = Cloud(0.0, points, colours, np.ones(1, bool), np.zeros(1, np.uint8), (view,))
        DescriptorExtractor(self._parameters).describe(cloud, Detections.of(0.0, [[0.0, 0.0]]))

    def describe(self, cloud: Cloud, detections: Detections, *, learn: bool = True) -> Detections:
        """The same detections, with descriptors. Only with `learn` are later ones affected."""
        histograms = np.zeros((len(detections), layout.SLICES, layout.BINS), np.float32)
        cloud = without_dark_colours(cloud) if self._parameters.colour else cloud
        members, people = _members(cloud, detections)
        measures = np.zeros((len(detections), layout.MEASURES), np.float32)
        points, owners = cloud.points.take(members, axis=0), cloud.view_indices[members]
        owners = owners if cloud.views else np.zeros_like(owners)
        cameras = _main_cameras(people, owners, len(detections), len(cloud.views))
        if self._parameters.body:
            starts = np.searchsorted(people, np.arange(len(detections) + 1))
            body = np.asarray(points, np.float32), starts, cameras, np.array(detections.positions)
            measure_bodies(measures, *body, cloud.views, cloud.voxel_size)
        gains = np.zeros((len(cloud.views) or 1, 3))
        if self._parameters.colour and self._parameters.steady_light:
            gains = self._light.gains(cloud, members) if learn else self._light.last_gains(cloud)
            measures[:, layout.LIGHT] = gains[cameras]
        inside = points[:, 2] < (detections.heights + _MARGIN)[people]
        members, people, points, owners = (
            each[inside] for each in (members, people, points, owners)
        )
        levels = points[:, 2] * (layout.SLICES / detections.heights[people])
        slices = np.minimum(levels.astype(np.intp), layout.SLICES - 1)
        rows = people * layout.SLICES + slices
        if self._parameters.colour:
            clear = clear_of_outlines(cloud.views, points, owners)
            weights = np.where(clear, 1.0, _OUTLINE_WEIGHT) * cloud.coloured[members]
            colours = np.minimum(cloud.colours.take(members, axis=0) * np.exp(-gains)[owners], 255)
            add_colours(histograms.reshape(-1, layout.BINS), colours, rows, weights)
        if self._parameters.fpfh:
            if cloud.views:
                viewpoints = np.array([view.pose[:3, 3] for view in cloud.views], float)[owners]
            else:
                viewpoints = points + (points - detections.positions[people]) * (1, 1, 0)
            for person, own in _spans(people, len(detections)):
                histograms[person, :, layout.FPFH] = fpfh.mean_fpfh(
                    points[own],
                    viewpoints[own].copy(),
                    slices[own].copy(),
                    NEIGHBOURHOOD * cloud.voxel_size,
                )
        counts = np.bincount(rows, minlength=len(detections) * layout.SLICES).astype(np.int32)
        descriptors = Descriptors(histograms, counts.reshape(-1, layout.SLICES), measures)
        return replace(detections, descriptors=descriptors)


def _members(cloud: Cloud, detections: Detections) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the points in cylinders, and of their detections; by detection, then by z."""
    cylinders = np.column_stack(
        [detections.positions[:, :2], detections.radii + _MARGIN, detections.heights + HEADROOM]
    )
    people = _owners(np.require(cloud.points, np.float32, ["C", "W"]), cylinders)
    members = np.flatnonzero(people >= 0)
    # A positive float32 sorts as its bits do, and sorting packed numbers is quicker than argsort.
    heights = np.asarray(cloud.points[members, 2], np.float32).view(np.uint32)
    members = np.sort(heights.astype(np.int64) << 32 | members) & 0xFFFFFFFF
    members = members[np.argsort(people[members].astype(np.int16), kind="stable")]
    return members, people[members].astype(np.intp)


def _main_cameras(people: np.ndarray, owners: np.ndarray, count: int, views: int) -> np.ndarray:
    """For each detection, the view that has most of its points."""
    views = max(views, 1)
    cells = people * views + np.minimum(owners, views - 1)
    return np.bincount(cells, minlength=count * views).reshape(count, views).argmax(axis=1)


def _spans(people: np.ndarray, count: int) -> Iterator[tuple[int, slice]]:
    starts = np.searchsorted(people, np.arange(count + 1)).tolist()
    for person, (start, stop) in enumerate(pairwise(starts)):
        if stop > start:
            yield person, slice(start, stop, 1 + (stop - start) // _MAX_POINTS)


@kernel
def _owners(points: np.ndarray, cylinders: np.ndarray) -> np.ndarray:
    """(N,) the nearest of the (M, 4) cylinders x, y, radius, height that hold each, or -1."""
    owners, touched = np.full(len(points), -1, np.int32), np.zeros((_GRID, _GRID), np.bool_)
    for x, y, radius, _ in cylinders:
        steps = min(int(2 * radius / _CELL) + 2, _GRID)
        for across in range(steps):
            for down in range(steps):
                touched[_cell(x - radius, across), _cell(y - radius, down)] = True
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        if not (z > _FLOOR_CLEARANCE and touched[_cell(x, 0), _cell(y, 0)]):
            continue
        least = np.inf
        for person in range(len(cylinders)):
            square = (x - cylinders[person, 0]) ** 2 + (y - cylinders[person, 1]) ** 2
            if square < cylinders[person, 2] ** 2 and square < least and z < cylinders[person, 3]:
                owners[index], least = person, square
    return owners


@inner_kernel
def _cell(coordinate: float, offset: int) -> int:
    return (int(np.floor(coordinate * (1 / _CELL))) + offset) & (_GRID - 1)
