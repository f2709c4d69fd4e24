import pytest
from geometry_msgs.msg import PolygonStamped
from sensor_msgs.msg import Image, RegionOfInterest
from support import ros
from support.footage import footage

from rgbd_tracking.ros.conversions.fields import build
from rgbd_tracking.sensors.messages.encoding import header_fields, image_fields


def test_the_follower_starts_from_a_box_and_reports_a_lost_target(graph):
    graph.start("feature_follower", {"follow.image": "/camera/image"})
    boxes = graph.collect(PolygonStamped, "/rgbd/followed_box")
    images = graph.publisher(Image, "/camera/image")
    regions = graph.publisher(RegionOfInterest, "/rgbd/box")
    graph.connected()
    frames = list(footage(45, vanishes=30))
    x, y, width, height = frames[0][1]
    regions.publish(RegionOfInterest(x_offset=x, y_offset=y, width=width, height=height))
    ros.wait_until(lambda: "for a box" not in graph.status("feature_follower")["message"])
    for number, (image, _) in enumerate(frames):
        fields = header_fields(1 + number / 20, "camera") | image_fields(image, "mono8")
        images.publish(build(Image, fields))
        ros.wait_until(lambda sent=number: len(boxes) > sent)
    ros.wait_until(lambda: "lost" in graph.status("feature_follower")["message"])
    corner = boxes[25].polygon.points[0]
    assert (corner.x, corner.y) == pytest.approx(frames[25][1][:2], abs=5)
    assert not boxes[-1].polygon.points
