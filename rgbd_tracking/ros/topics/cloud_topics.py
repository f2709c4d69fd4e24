"""A cloud travels on two topics, `points` and `views`, as an image does with its CameraInfo."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from rgbd_tracking.msg import Views
from sensor_msgs.msg import PointCloud2

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.geometry.anchors import moved_cloud
from rgbd_tracking.pipeline import MergeStep
from rgbd_tracking.ros.conversions import cloud_messages
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.anchor_topic import AnchorSubscriber
from rgbd_tracking.ros.topics.endpoints import Publisher, Subscriber
from rgbd_tracking.ros.topics.queues import Pairing

_DEPTH = 30
_TIMEOUT = 0.5


class CloudPublisher:
    """Publishes `points` and `views`."""

    def __init__(self, node: BaseNode) -> None:
        self._views = Publisher(node, Views, "views", cloud_messages.encode_views, _DEPTH)
        self._points = Publisher(node, PointCloud2, "points", cloud_messages.encode_cloud, _DEPTH)

    @property
    def wanted(self) -> bool:
        return self._points.wanted or self._views.wanted

    def publish(self, cloud: Framed[Cloud]) -> None:
        self._views.publish(cloud)
        self._points.publish(cloud)


class CloudSubscriber:
    """Joins `points` and `views` under `prefix`. A cloud that comes alone is voxelised here."""

    def __init__(
        self, node: BaseNode, prefix: str = "", wanted: Callable[[], bool] | None = None
    ) -> None:
        self._node, self._merge = node, MergeStep(node.config)
        self.anchors = AnchorSubscriber(node, prefix)
        self._pairing = pairing = Pairing(_TIMEOUT)
        self.views = Subscriber(
            node,
            Views,
            f"{prefix}views",
            lambda views: pairing.add_partner(views.value.stamp, views),
            cloud_messages.decode_views,
            depth=_DEPTH,
            wanted=wanted,
        )
        self.points = Subscriber(
            node,
            PointCloud2,
            f"{prefix}points",
            lambda cloud: pairing.add(cloud.value.stamp, cloud),
            cloud_messages.decode_cloud,
            depth=_DEPTH,
            wanted=wanted,
        )

    def release(self) -> list[Framed[Cloud]]:
        """The clouds that are complete, in the stages' frame."""
        clouds = []
        for points, views in self._pairing.release(bool(self.views.publishers)):
            with self._node.health.guard(f"a cloud on {self.points.topic}"):
                cloud = Framed(points.frame, self._joined(points.value, views))
                clouds.append(self.anchors.grounded(cloud, moved_cloud))
        return clouds

    def _joined(self, cloud: Cloud, views: Framed[Cloud] | None) -> Cloud:
        if views is None:
            valid = np.where(cloud.points.any(axis=1, keepdims=True), cloud.points, np.nan)
            return self._merge.combine(cloud.stamp, [replace(cloud, points=valid)])
        seen = views.value.views
        if seen and cloud.view_indices.max(initial=0) >= len(seen):
            raise InputError(f"its points name more cameras than the {len(seen)} in its views")
        return replace(cloud, views=seen, voxel_size=views.value.voxel_size)
