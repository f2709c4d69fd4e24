"""The peer for speed: project, voxelise, cluster, normals and FPFH, each an Open3D call."""

import numpy as np
import open3d

from rgbd_tracking.appearance.extractor import NEIGHBOURHOOD

_VOXEL = 0.05
_SEARCH = open3d.geometry.KDTreeSearchParamRadius(NEIGHBOURHOOD * _VOXEL)


def point_cloud(points, colours):
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(points))
    cloud.colors = open3d.utility.Vector3dVector(colours / 255)
    return cloud


def describe(person):
    """Normals, FPFH and a colour histogram."""
    person.estimate_normals(_SEARCH)
    features = open3d.pipelines.registration.compute_fpfh_feature(person, _SEARCH)
    colours = np.histogramdd(np.asarray(person.colors), bins=4, range=[(0, 1)] * 3)[0]
    return features.data.mean(axis=1), colours


def process(capture):
    """The descriptor of each cluster that is as tall as a person."""
    merged = open3d.geometry.PointCloud()
    for frame in capture.frames:
        lens = frame.intrinsics
        camera = open3d.camera.PinholeCameraIntrinsic(
            lens.width, lens.height, lens.fx, lens.fy, lens.cx, lens.cy
        )
        image = open3d.geometry.RGBDImage.create_from_color_and_depth(
            open3d.geometry.Image(np.ascontiguousarray(frame.colour)),
            open3d.geometry.Image(np.array(frame.depth)),
            depth_trunc=15.0,
            convert_rgb_to_intensity=False,
        )
        extrinsic = np.linalg.inv(frame.pose)
        merged += open3d.geometry.PointCloud.create_from_rgbd_image(image, camera, extrinsic)
    voxels = merged.voxel_down_sample(_VOXEL)
    heights = np.asarray(voxels.points)[:, 2]
    standing = voxels.select_by_index(np.flatnonzero((heights > 0.15) & (heights < 2.2)))
    labels = np.array(standing.cluster_dbscan(0.12, 5))
    clusters = (
        standing.select_by_index(np.flatnonzero(labels == label))
        for label in np.flatnonzero(np.bincount(labels[labels >= 0]) > 100)
    )
    return [
        describe(cluster)
        for cluster in clusters
        if cluster.get_max_bound()[2] > 1.3 and np.ptp(cluster.points, axis=0)[:2].max() < 1.5
    ]
