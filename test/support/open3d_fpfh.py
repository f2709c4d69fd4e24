"""The mean FPFH by Open3D, as the reference for ours."""

import numpy as np
import open3d

from rgbd_tracking.data.descriptor_layout import SLICES


def mean_fpfh(
    points: np.ndarray, viewpoints: np.ndarray, slices: np.ndarray, radius: float
) -> np.ndarray:
    """(SLICES, 33), each row summing to 1 or 0."""
    points = np.array(points, float)
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    search = open3d.geometry.KDTreeSearchParamRadius(radius)
    cloud.estimate_normals(search)
    normals = np.asarray(cloud.normals)
    normals[np.einsum("ij,ij->i", normals, viewpoints - points) < 0] *= -1
    features = open3d.pipelines.registration.compute_fpfh_feature(cloud, search).data
    sums = (np.arange(SLICES)[:, None] == slices) @ features.T
    return sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-30)
