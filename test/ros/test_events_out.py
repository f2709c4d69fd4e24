"""The tracker node sends its events to Mosquitto and to a webhook."""

from rcl_interfaces.srv import GetParameters, ListParameters
from support import ros
from support.people_topics import send, walker
from support.receivers import Broker, WebhookServer


def test_a_crossing_reaches_both_and_no_secret_can_be_read(graph, tmp_path):
    with Broker(tmp_path) as broker, WebhookServer() as server:
        settings = {"mqtt.broker": broker.url, "zones.door.line": [1, 2, 1, -2]}
        secrets = {"RGBD_WEBHOOK_URL": f"{server.url}/barley", "RGBD_WEBHOOK_TOKEN": "barley"}
        server.status_for = lambda message: 503
        tracker = graph.run(ros.node_command("tracker", settings | {"node.max_delay": 60}), secrets)
        send(graph, "/rgbd/detections", [walker(frame) for frame in range(50)])
        ros.wait_until(lambda: "status 503" in graph.status("tracker")["message"])
        ros.wait_until(lambda: any(each["type"] == "crossing" for each in broker.events()))
        server.status_for = lambda message: 200
        ros.wait_until(lambda: server.taken == broker.events())
        names = graph.call(ListParameters, "/rgbd/tracker/list_parameters").result.names
        values = graph.call(GetParameters, "/rgbd/tracker/get_parameters", names=names).values
        assert tracker.interrupt() == 0
    assert broker.url in str(values)
    assert "barley" not in f"{values}{tracker.log}{graph.status('tracker')}"
    assert list(tmp_path.glob("rgbd_tracking/domain_*/rgbd/tracker/events.sqlite"))
