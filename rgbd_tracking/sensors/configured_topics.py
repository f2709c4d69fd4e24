"""The topics that the configuration implies, for a graph that does not show them.

Behind a discovery server, a node is told only of the topics that it has subscribed to.
"""

from collections.abc import Mapping

from rgbd_tracking.geometry.camera_parameters import CameraParameters
from rgbd_tracking.sensors.messages.tf import TF_TYPES
from rgbd_tracking.sensors.names import TopicName, absolute
from rgbd_tracking.sensors.streams import CLOUD, COMPRESSED, IMAGE, INFO


def configured_topics(
    cameras: Mapping[str, CameraParameters], robot: str, shown: Mapping[str, str]
) -> dict[str, str]:
    """With their types. An image that the graph has `shown`, in any transport, is left out."""
    topics = {f"{absolute(robot).rstrip('/')}/tf": TF_TYPES[0]} if robot else {}
    bases = {TopicName(topic).base for topic in shown}
    infos = [TopicName(topic) for topic, kind in shown.items() if kind == INFO]
    described = {(name.owner, name.role) for name in infos}
    for camera in cameras.values():
        if camera.points:
            topics[absolute(camera.points)] = CLOUD
        for image, info in ((camera.depth, camera.depth_info), (camera.colour, camera.colour_info)):
            name = TopicName(absolute(image))
            if info:
                topics[absolute(info)] = INFO
            if image.lower() in ("", "none"):
                continue
            if name.base not in bases:
                topics[name.text] = COMPRESSED if name.transport else IMAGE
            if not (info or {(name.owner, ""), (name.owner, name.role)} & described):
                topics[f"{name.base.rpartition('/')[0]}/camera_info"] = INFO
    return topics
