"""People and their predicted paths, for Nav2's costmap and collision monitor."""

from contextlib import suppress
from functools import partial

from geometry_msgs.msg import Point32
from sensor_msgs.msg import PointCloud2

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.ros.conversions.fields import build, message_class
from rgbd_tracking.ros.outputs.output import Output, OutputFrame
from rgbd_tracking.ros.runtime.node import BaseNode
from rgbd_tracking.ros.topics.endpoints import Publisher
from rgbd_tracking.sensors.messages.encoding import cloud_fields
from rgbd_tracking.social.obstacles import Obstacles


class ObstaclesOutput(Output):
    """Every topic has a message in every frame, as Nav2 takes silence for a broken sensor."""

    def __init__(self, node: BaseNode) -> None:
        super().__init__(node)
        grid = message_class("nav_msgs/msg/OccupancyGrid")
        self._grid = self._publisher(grid, "obstacle_grid", partial(build, grid), 1)
        self._cloud = self._publisher(
            PointCloud2, "obstacles", partial(build, PointCloud2), 1, drawn=True
        )
        self._polygons: Publisher | None = None
        self._sent: set[int] = set()
        # Humble has no such message.
        with suppress(InputError):
            self._polygon = message_class("geometry_msgs/msg/PolygonInstanceStamped")
            self._polygons = self._publisher(self._polygon, "obstacle_polygons")

    def publish(self, frame: OutputFrame) -> None:
        if not any(publisher.wanted for publisher in self._publishers):
            return
        obstacles = Obstacles(frame.people, self._node.config.outputs.horizon)
        if self._cloud.wanted:
            self._cloud.publish(frame.header | cloud_fields(obstacles.points()))
        if self._grid.wanted:
            grid = obstacles.grid()
            origin = {"position": {"x": grid.corner.real, "y": grid.corner.imag}}
            height, width = grid.costs.shape
            info = {"resolution": grid.resolution, "width": width, "height": height}
            fields = {"info": info | {"origin": origin}, "data": grid.costs}
            self._grid.publish(frame.header | fields)
        if self._polygons and self._polygons.wanted:
            self._publish_polygons(self._polygons, frame, obstacles)

    def _publish_polygons(
        self, publisher: Publisher, frame: OutputFrame, obstacles: Obstacles
    ) -> None:
        """An empty polygon removes someone who has left. Id 0 is always sent, as a heartbeat."""
        ids = frame.people.tracks.ids.tolist()
        corners = {
            person: [Point32(x=each.real, y=each.imag, z=floor) for each in outline]
            for person, outline, floor in zip(
                ids, obstacles.outlines().tolist(), obstacles.floors.tolist(), strict=True
            )
        }
        for person in sorted({0, *self._sent, *ids}):
            message = build(self._polygon, frame.header)
            message.polygon.id, message.polygon.polygon.points = person, corners.get(person, [])
            publisher.publish(message)
        self._sent = set(ids)
