"""`shown_points`: the cloud for a viewer, which does not blink and has no ceiling."""

from dataclasses import replace

import numpy as np
from sensor_msgs.msg import PointCloud2

from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.ros.conversions.cloud_messages import encode_cloud
from rgbd_tracking.ros.conversions.values import Framed
from rgbd_tracking.ros.drawing.latest import LatestPerCamera
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher

_COLUMNS = "points", "colours", "coloured", "view_indices"


class ShownCloud:
    """A late camera's last points are repeated. In `points`, they would mislead the detector."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._publisher = Publisher(node, PointCloud2, "shown_points", encode_cloud, depth=1)
        self._latest: LatestPerCamera[tuple[Cloud, np.ndarray, int]] = LatestPerCamera()

    @property
    def wanted(self) -> bool:
        return self._publisher.wanted

    def publish(self, framed: Framed[Cloud], grounded: Cloud) -> None:
        """`grounded` is the same cloud with the floor at z = 0."""
        if not self.wanted:
            return
        cloud, low = framed.value, grounded.points[:, 2] <= self._node.config.display.ceiling
        fresh = {view.camera: (cloud, low, index) for index, view in enumerate(cloud.views)}
        latest = self._latest.update(framed.frame, cloud.stamp, fresh)
        parts = [(cloud, np.flatnonzero(low))] + [
            (old, np.flatnonzero(kept & (old.view_indices == index)))
            for camera, (old, kept, index) in latest.items()
            if camera not in fresh
        ]
        columns = {
            name: np.concatenate([getattr(part, name).take(rows, axis=0) for part, rows in parts])
            for name in _COLUMNS
        }
        self._publisher.publish(Framed(framed.frame, replace(cloud, **columns)))  # type: ignore[arg-type]
