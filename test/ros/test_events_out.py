"""The tracker node sends its events to Mosquitto and to a webhook."""

from rcl_interfaces.srv import GetParameters, ListParameters
from rgbd_tracking.msg import Alert, DetectionDetails, Detections
from support import ros
from support.people_topics import send, stamped, walker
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


def test_a_fall_reaches_the_topic_the_table_and_the_webhook(graph, tmp_path):
    with WebhookServer() as server:
        settings = {"node.out": tmp_path / "out", "node.max_delay": 60, "alerts.fall_delay": 1}
        tracker = graph.run(ros.node_command("tracker", settings), {"RGBD_WEBHOOK_URL": server.url})
        alerts = graph.collect(Alert, "/rgbd/alerts")
        details = graph.publisher(DetectionDetails, "/rgbd/detections_details")
        found = graph.publisher(Detections, "/rgbd/detections")
        graph.connected()
        for frame in range(40):
            is_down, message = frame < 20, stamped(walker(5, y=2.0), frame)
            message.detections[0].height = 0.35 if is_down else 1.7
            postures = [float(not is_down), 0.0, 0.0, float(is_down)]
            details.publish(stamped(DetectionDetails(postures=postures), frame))
            found.publish(message)
        ros.wait_until(lambda: len(alerts) == 2)
        assert tracker.interrupt() == 0
    both = [Alert.FALLEN, Alert.RECOVERED]
    assert [each.alert for each in alerts] == both
    assert (alerts[0].header.frame_id, alerts[0].position.y, alerts[1].fall) == ("world", 2, 1)
    assert [each["alert"] for each in server.taken if each["type"] == "alert"] == both
    rows = (tmp_path / "out/alerts.csv").read_text().splitlines()[1:]
    assert [row.partition(",")[2] for row in rows] == [f"1,{each},0.5000,2.0000" for each in both]
