"""What the built nodes show on a real ROS graph."""

import pytest
from support import ros

needs_ros = pytest.mark.skipif(not ros.AVAILABLE, reason="needs ROS 2 and `make build`")

_OF_EVERY_NODE = ("/parameter_events", "/rosout", "/tf", "/tf_static")
"""The last two exist only where tf2_ros does."""
_SETTINGS = {
    "dataset_publisher": {"replay.input": "simulation:crowd", "replay.rate": 0.001},
    "image_detector": {"vision.topic": "/boxes"},
}


def topics_of(graph):
    """Facts such as `/rgbd/tracker publishes /rgbd/poses geometry_msgs/msg/PoseArray`."""
    facts = set()
    for name, namespace in graph.node.get_node_names_and_namespaces():
        if namespace.startswith("/rgbd"):
            for verb, find in (
                ("publishes", graph.node.get_publisher_names_and_types_by_node),
                ("takes", graph.node.get_subscriber_names_and_types_by_node),
            ):
                facts |= {
                    f"{namespace}/{name} {verb} {topic} {kinds[0]}"
                    for topic, kinds in find(name, namespace)
                    if topic not in _OF_EVERY_NODE
                }
    return facts


def start_each_node(graph, executables):
    """Each in a process of its own, as stages that share one do not subscribe to each other."""
    for name in sorted(set(executables) - {"pipeline"}):
        graph.start(name, _SETTINGS.get(name))
    graph.ready()
    ros.wait_until(lambda: len(graph.node.get_node_names()) > len(graph.processes))
