"""Describes each detection by the points in its cylinder (§4.4.1)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rgbd_tracking.appearance import fpfh, layout
from rgbd_tracking.appearance.colour import add_colours
from rgbd_tracking.appearance.parameters import DescriptorParameters
from rgbd_tracking.compiled import kernel
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Descriptors, Detections
from rgbd_tracking.errors import InputError

NEIGHBOURHOOD = 2.5
"""The radius for normals and FPFH, in voxels."""

_FLOOR_CLEARANCE = 0.08
_MARGIN = 0.05
_MAX_POINTS = 4000
"""Of one detection; more are thinned."""


class DescriptorExtractor:
    """A point counts for the nearest detection only. One with no points gets zeros."""

    def __init__(self, parameters: DescriptorParameters | None = None) -> None:
        self._parameters = parameters or DescriptorParameters()
        self._mean_fpfh = _backend(self._parameters.backend)

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        points, colours = np.full((1, 3), 0.1, np.float32), np.zeros((1, 3), np.uint8)
        cloud = Cloud(0.0, points, colours, np.ones(1, bool), np.zeros(1, np.uint8), ())
        self.describe(cloud, Detections.of(0.0, [[0.0, 0.0]]))

    def describe(self, cloud: Cloud, detections: Detections) -> Detections:
        """The same detections, with descriptors."""
        histograms = np.zeros((len(detections), layout.SLICES, layout.BINS), np.float32)
        counts = np.zeros((len(detections), layout.SLICES), np.int32)
        cameras = np.array([view.pose[:3, 3] for view in cloud.views])
        for person, members in enumerate(points_of(cloud, detections)):
            if not len(members):
                continue
            points = cloud.points.take(members, axis=0)
            levels = points[:, 2] * (layout.SLICES / detections.heights[person])
            slices = np.minimum(levels.astype(np.intp), layout.SLICES - 1)
            counts[person] = np.bincount(slices, minlength=layout.SLICES)
            if self._parameters.fpfh:
                if cloud.views:
                    viewpoints = cameras.take(cloud.view_indices[members], axis=0)
                else:
                    viewpoints = points + (points - detections.positions[person]) * (1, 1, 0)
                radius = NEIGHBOURHOOD * cloud.voxel_size
                histograms[person, :, layout.FPFH] = self._mean_fpfh(
                    points, viewpoints, slices, radius
                )
            if self._parameters.colour:
                known = cloud.coloured[members]
                add_colours(
                    histograms[person], cloud.colours.take(members[known], axis=0), slices[known]
                )
        return replace(detections, descriptors=Descriptors(histograms, counts))


def points_of(cloud: Cloud, detections: Detections) -> list[np.ndarray]:
    """For each detection, the indices of its points in order of z."""
    if not len(detections):
        return []
    cylinders = np.column_stack(
        [detections.positions[:, :2], detections.radii + _MARGIN, detections.heights + _MARGIN]
    )
    owners = _owners(np.require(cloud.points, np.float32, "CW"), cylinders)
    members = np.flatnonzero(owners >= 0)
    members = members[np.argsort(owners[members] * 1e3 + cloud.points[members, 2].clip(0, 999))]
    ends = np.searchsorted(owners[members], np.arange(1, len(detections)))
    return [own[:: 1 + len(own) // _MAX_POINTS] for own in np.split(members, ends)]


def _backend(name: str) -> Callable[..., np.ndarray]:
    if name == "numba":
        return fpfh.mean_fpfh
    try:
        from rgbd_tracking.appearance import open3d_fpfh
    except (ImportError, OSError) as error:
        raise InputError(
            f"parameter descriptor.backend: open3d needs `pip install open3d` ({error})"
        ) from error
    return open3d_fpfh.mean_fpfh


@kernel
def _owners(points: np.ndarray, cylinders: np.ndarray) -> np.ndarray:
    """(N,) the nearest of the (M, 4) cylinders x, y, radius, height that hold each, or -1."""
    owners = np.full(len(points), -1, np.int32)
    for index in range(len(points)):
        x, y, z = points[index, 0], points[index, 1], points[index, 2]
        least = np.inf
        for person in range(len(cylinders) if z > _FLOOR_CLEARANCE else 0):
            square = (x - cylinders[person, 0]) ** 2 + (y - cylinders[person, 1]) ** 2
            if square < cylinders[person, 2] ** 2 and square < least and z < cylinders[person, 3]:
                owners[index], least = person, square
    return owners
