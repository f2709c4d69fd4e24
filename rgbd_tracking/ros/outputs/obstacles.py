"""People and their predicted paths, for Nav2's costmap and collision monitor."""

import math
import time
from contextlib import suppress
from functools import partial

from geometry_msgs.msg import Point32
from sensor_msgs.msg import PointCloud2

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.ros.conversions.fields import build, message_class
from rgbd_tracking.ros.outputs.output import Output, OutputFrame
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.camera_status import CameraStatusSubscriber
from rgbd_tracking.ros.topics.endpoints import SILENCE, Publisher
from rgbd_tracking.sensors.messages.encoding import Fields, cloud_fields
from rgbd_tracking.social.obstacles import UNKNOWN_GRID, Grid, Obstacles

_MONITOR_QUEUE = 5
"""The collision monitor keeps only this many polygons of those that come while it is busy."""
_JITTER = 0.05
"""The share of the grid's period by which a frame may be early."""


class ObstaclesOutput(Output):
    """The cloud and the polygons come with every frame and never without one.

    The collision monitor stops the robot when they fall silent. A static layer instead keeps its
    last grid for ever, so that one is replaced by an unknown grid when frames stop.
    """

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        grid = message_class("nav_msgs/msg/OccupancyGrid")
        self._grid = self._publisher(grid, "obstacle_grid", partial(build, grid), 1)
        self._cloud = self._publisher(
            PointCloud2, "obstacles", partial(build, PointCloud2), 1, drawn=True
        )
        self._polygons: Publisher | None = None
        # Humble has no such message.
        with suppress(InputError):
            self._polygon = message_class("geometry_msgs/msg/PolygonInstanceStamped")
            self._polygons = self._publisher(self._polygon, "obstacle_polygons")
        self._cameras = CameraStatusSubscriber(node)
        self._sent: set[int] = set()
        self._first_polygon = 0
        self._last_grid: Grid | None = None
        self._grid_stamp = -math.inf
        self._header: Fields = {}
        self._expiry = math.inf
        """The steady time at which the grid becomes unknown, unless a frame comes."""

    def publish(self, frame: OutputFrame) -> None:
        if not any(publisher.wanted for publisher in self._publishers):
            return
        parameters, stamp = self._node.config.outputs, frame.people.stamp
        obstacles = Obstacles(frame.people, frame.predictions(), parameters.horizon)
        self._header, self._expiry = frame.header, time.monotonic() + SILENCE
        if self._grid.wanted and abs(stamp - self._grid_stamp) * parameters.grid_rate > 1 - _JITTER:
            self._last_grid, self._grid_stamp = obstacles.grid(self._last_grid), stamp
            self._publish_grid(self._last_grid)
        if self._missing_cameras():
            return
        if self._cloud.wanted:
            self._cloud.publish(frame.header | cloud_fields(obstacles.points()))
        if self._polygons and self._polygons.wanted:
            self._publish_polygons(self._polygons, frame, obstacles)

    def poll(self) -> None:
        if time.monotonic() > self._expiry:
            self._expiry = time.monotonic() + SILENCE
            self.finish()

    def finish(self) -> None:
        if self._header:
            self._grid_stamp = -math.inf
            self._publish_grid(UNKNOWN_GRID)

    def problems(self) -> list[str]:
        return [
            f"camera {camera} is blind or silent, so obstacles are withheld and Nav2 stops the "
            "robot; to drive without it, set outputs.require_all_cameras to false"
            for camera in self._missing_cameras()
        ]

    def close(self) -> None:
        self._grid.wait_until_received(0.5)
        super().close()
        self._cameras.close()

    def _missing_cameras(self) -> list[str]:
        return self._cameras.failed() if self._node.config.outputs.require_all_cameras else []

    def _publish_grid(self, grid: Grid) -> None:
        origin = {"position": {"x": grid.corner.real, "y": grid.corner.imag}}
        height, width = grid.costs.shape
        info = {"resolution": grid.resolution, "width": width, "height": height, "origin": origin}
        self._grid.publish(self._header | {"info": info, "data": grid.costs})

    def _publish_polygons(
        self, publisher: Publisher, frame: OutputFrame, obstacles: Obstacles
    ) -> None:
        """An empty polygon removes someone who has left. Id 0 is always sent, as a heartbeat.

        People come last and in rotating order, so that a full queue never keeps losing the same.
        """
        ids = frame.people.tracks.ids.tolist()
        corners = {
            person: [Point32(x=each.real, y=each.imag, z=floor) for each in outline]
            for person, outline, floor in zip(
                ids, obstacles.outlines().tolist(), obstacles.floors.tolist(), strict=True
            )
        }
        first = self._first_polygon = (self._first_polygon + _MONITOR_QUEUE) % max(len(ids), 1)
        for person in [0, *sorted(self._sent - set(ids)), *ids[first:], *ids[:first]]:
            message = build(self._polygon, frame.header)
            message.polygon.id, message.polygon.polygon.points = person, corners.get(person, [])
            publisher.publish(message)
        self._sent = set(ids)
