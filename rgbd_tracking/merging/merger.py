"""Merges any number of cameras into one cloud of voxels in the world frame."""

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_CAMERAS
from rgbd_tracking.base.parallel import halved
from rgbd_tracking.data.camera import Intrinsics
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.frames import Frame, ImageFrame, PointFrame
from rgbd_tracking.data.view import View
from rgbd_tracking.geometry import lens
from rgbd_tracking.geometry.poses import inverse
from rgbd_tracking.merging import voxels
from rgbd_tracking.merging.parameters import MergeParameters
from rgbd_tracking.merging.views import CloudViewer, view_of_image

_FAR = 7.0
"""Metres out to which `pixel_spacing` holds."""
_POINT_SAMPLES = 60_000
"""Of a camera's cloud, at the default spacing and voxel size."""


class _Scratch(threading.local):
    def __init__(self) -> None:
        self.table = voxels.VoxelTable.for_voxels(1 << 15)


_scratch = _Scratch()


class CloudMerger:
    """Each camera is voxelised alone and the results combined, on one computer or on several."""

    def __init__(self, parameters: MergeParameters | None = None) -> None:
        self._parameters = parameters or MergeParameters()
        self._viewers: dict[str, CloudViewer] = defaultdict(CloudViewer)

    def warm_up(self) -> None:
        """Compile or load the kernels."""
        camera, colour = Intrinsics(4, 4, 4.0, 4.0, 1.5, 1.5), np.zeros((4, 4, 3), np.uint8)
        frames: list[Frame] = [
            ImageFrame("", 0.0, np.eye(4), camera, np.ones((4, 4), np.uint16), colour),
            ImageFrame("", 0.0, np.eye(4), camera, np.ones((4, 4), np.float32), colour, camera),
            PointFrame("", 0.0, np.eye(4), np.ones((4, 3), np.float32)),
        ]
        CloudMerger().merge(0.0, frames)

    def merge(self, stamp: float, frames: Sequence[Frame]) -> Cloud:
        """One cloud of what these cameras saw."""

        def cloud_of(frame: Frame) -> Cloud:
            if isinstance(frame, ImageFrame):
                return self._image_cloud(stamp, frame)
            return self._point_cloud(stamp, frame)

        clouds = halved(cloud_of, frames)
        return clouds[0] if len(clouds) == 1 else self.combine(stamp, clouds)

    def combine(self, stamp: float, clouds: Sequence[Cloud]) -> Cloud:
        """Merge clouds that are in the world frame. Each point keeps its viewpoint."""
        views = tuple(view for cloud in clouds for view in cloud.views)
        if len(views) > MAX_CAMERAS:
            raise InputError(f"{len(views)} cameras at once; the limit is {MAX_CAMERAS}")
        if not clouds:
            return self._cloud(stamp, np.zeros((0, 3), np.float32), None, None)
        points = np.concatenate([cloud.points for cloud in clouds], dtype=np.float32)
        coloured = np.concatenate([cloud.coloured for cloud in clouds])
        if views and all(cloud.views or not len(cloud.points) for cloud in clouds):
            owners, cameras = _owners(clouds), np.array([view.pose[:2, 3] for view in views])
        else:
            views, owners, cameras = (), np.zeros(len(points), np.uint8), np.zeros((1, 2))
        size = self._parameters.voxel_size
        sums = _gather(voxels.gather_clouds, points, coloured, owners, cameras, size)
        chosen = sums[:, 4].astype(np.intp)
        colours = np.concatenate([cloud.colours for cloud in clouds]).take(chosen, axis=0)
        means = voxels.means_of(sums)
        return Cloud(stamp, means, colours, coloured[chosen], owners[chosen], views, size)

    def _image_cloud(self, stamp: float, frame: ImageFrame) -> Cloud:
        camera, size = frame.intrinsics, self._parameters.voxel_size
        if frame.depth.shape != (camera.height, camera.width):
            raise InputError(
                f"camera {frame.camera}: the depth image has the shape {frame.depth.shape}, but "
                f"its intrinsics are for {(camera.height, camera.width)}"
            )
        is_metric = frame.depth.dtype != np.uint16
        depth = _readable(frame.depth, np.float32 if is_metric else np.uint16)
        unit, pose = 1.0 if is_metric else 0.001, np.array(frame.pose, float, order="C")
        reach = min(camera.fx, camera.fy) * size * self._parameters.pixel_spacing
        stride = max(1, int(reach / _FAR))
        sums = _gather(
            voxels.gather_pixels,
            *(depth, unit, _ray_table(camera, stride), stride, pose, size),
            *(reach / (2 * stride), self._parameters.max_range),
        )
        points = voxels.means_of(sums)
        colours = _colours(frame, points, sums)
        return self._cloud(stamp, points, colours, view_of_image(frame, depth, unit))

    def _point_cloud(self, stamp: float, frame: PointFrame) -> Cloud:
        size, pose = self._parameters.voxel_size, np.array(frame.pose, float, order="C")
        coarseness = (size * self._parameters.pixel_spacing / 0.05) ** 2
        sample = _sample(len(frame.points), int(len(frame.points) * coarseness / _POINT_SAMPLES))
        points = np.asarray(frame.points.take(sample, axis=0), np.float32)
        view = self._viewers[frame.camera].view(frame.camera, points, pose)
        max_range = self._parameters.max_range if view else 1e7
        sums = _gather(voxels.gather_points, points, pose, size, max_range)
        colours = None
        if frame.colours is not None:
            chosen = sample[sums[:, 4].astype(np.intp)]
            colours = frame.colours.take(chosen, axis=0), np.ones(len(sums), bool)
        return self._cloud(stamp, voxels.means_of(sums), colours, view)

    def _cloud(
        self,
        stamp: float,
        points: np.ndarray,
        colours: tuple[np.ndarray, np.ndarray] | None,
        view: View | None,
    ) -> Cloud:
        rgb, known = colours or (np.zeros(points.shape, np.uint8), np.zeros(len(points), bool))
        owners, views = np.zeros(len(points), np.uint8), (view,) if view else ()
        return Cloud(stamp, points, rgb, known, owners, views, self._parameters.voxel_size)


def _gather(loop: Callable[..., int], *arguments: Any) -> np.ndarray:
    """The voxels' sums, which last until this thread's next call."""
    while (count := loop(_scratch.table, *arguments)) == voxels.FULL:
        _scratch.table = voxels.VoxelTable.for_voxels(2 * len(_scratch.table.keys))
    return _scratch.table.sums[:count]


def _owners(clouds: Sequence[Cloud]) -> np.ndarray:
    """Each point's index among all the clouds' views."""
    parts, first = [], 0
    for cloud in clouds:
        if len(cloud.points) and cloud.view_indices.max() >= len(cloud.views):
            raise InputError(f"a cloud's points name more cameras than its {len(cloud.views)}")
        parts.append(cloud.view_indices.astype(np.uint8) + np.uint8(first))
        first += len(cloud.views)
    return np.concatenate(parts)


def _colours(
    frame: ImageFrame, points: np.ndarray, sums: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """One colour for each voxel. Where the driver has not, this registers depth to colour."""
    if frame.colour is None:
        return None
    height, width = frame.colour.shape[:2]
    if camera := frame.colour_intrinsics:
        from_world = inverse(frame.pose)
        if frame.colour_from_depth is not None:
            from_world = frame.colour_from_depth @ from_world
        pixels = voxels.projected_pixels(points, from_world, lens.packed(camera), _widest(camera))
    else:
        scales = width / frame.intrinsics.width, height / frame.intrinsics.height
        pixels = voxels.registered_pixels(sums, *scales)
    return voxels.colours_at(_readable(frame.colour, np.uint8), pixels)


def _readable(array: np.ndarray, dtype: type) -> np.ndarray:
    """Contiguous and read-only, so that one compiled loop serves every source."""
    view: np.ndarray = np.ascontiguousarray(array, dtype).view()
    view.flags.writeable = False
    return view


@lru_cache(2 * MAX_CAMERAS)
def _ray_table(camera: Intrinsics, stride: int) -> np.ndarray:
    """(rows, columns, 2) for every `stride`th pixel; NaN where the lens model does not hold."""
    rows, columns = np.mgrid[: camera.height : stride, : camera.width : stride]
    pixels = np.column_stack([columns.ravel(), rows.ravel()])
    rays = lens.rays_of(pixels, camera)
    rays[~(np.abs(lens.pixels_of(rays, camera) - pixels).max(axis=1) < 1)] = np.nan
    return np.ascontiguousarray(rays, np.float32).reshape(*rows.shape, 2)


@lru_cache(2 * MAX_CAMERAS)
def _widest(camera: Intrinsics) -> float:
    lengths = np.hypot(*_ray_table(camera, max(camera.width // 64, 1)).T)
    return 1.1 * float(np.nan_to_num(lengths).max())


def _sample(count: int, stride: int) -> np.ndarray:
    """About one index in `stride`, unevenly, so that an organised cloud shows no stripes."""
    if stride <= 1:
        return np.arange(count)
    return _offsets(stride, 1 << (count // stride).bit_length())[: count // stride]


@lru_cache(8)
def _offsets(stride: int, count: int) -> np.ndarray:
    return np.arange(count) * stride + np.random.default_rng(0).integers(stride, size=count)
