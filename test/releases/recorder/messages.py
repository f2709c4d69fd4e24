"""Records the bytes that a release's nodes send, on each topic that has one of our types."""

from importlib import import_module

from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from support import ros

OURS = "rgbd_tracking/msg/"
_KEPT = 2


def message_types(root):
    """A type store with the messages that a checkout defines."""
    store, types = get_typestore(Stores.ROS2_JAZZY), {}
    for path in root.glob("msg/*.msg"):
        types |= get_types_from_msg(path.read_text(), OURS + path.stem)
    store.register(types)
    return store


class Tape:
    """Listens to one graph after another, and keeps each topic's fullest messages."""

    def __init__(self, topics):
        """`topics` are facts from `graph.topics_of`."""
        facts = [fact.split() for fact in topics if OURS in fact]
        self._kinds = {topic: kind for _, verb, topic, kind in facts if verb == "publishes"}
        self.heard = {topic: [] for topic in sorted(self._kinds)}

    def listen(self, graph):
        for topic, messages in self.heard.items():
            name = self._kinds[topic].removeprefix(OURS)
            kind = getattr(import_module("rgbd_tracking.msg"), name)
            graph.node.create_subscription(kind, topic, _keeper(messages), 500, raw=True)

    def write(self, path, root):
        if silent := [topic for topic, messages in self.heard.items() if not messages]:
            raise RuntimeError(f"nothing was heard on {', '.join(silent)}")
        store = message_types(root)
        with Writer(path, version=8) as bag:
            for topic, messages in self.heard.items():
                connection = bag.add_connection(topic, self._kinds[topic], typestore=store)
                for data in sorted(messages, key=len)[-_KEPT:]:
                    stamp = store.deserialize_cdr(data, self._kinds[topic]).header.stamp
                    bag.write(connection, stamp.sec * 10**9 + stamp.nanosec, data)


def record_image_boxes(tape, scratch):
    """A made-up model finds someone who sits."""
    from support.blocks import camera_messages, captures_of, sitter
    from support.networks import write_network

    captures = captures_of(sitter(3, 0.5), 2.0)
    messages, model = camera_messages(captures)[1:], write_network(scratch / "model.onnx")
    with ros.Graph(scratch) as graph:
        tape.listen(graph)
        graph.start("image_detector", ros.pose_settings(captures[0]) | {"vision.model": model})
        graph.advertise(messages)
        graph.connected()
        graph.play(messages)
        ros.wait_until(lambda: tape.heard["/rgbd/image_boxes"])


def _keeper(messages):
    return lambda data: messages.append(data)
