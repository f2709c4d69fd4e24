"""The live page from the tracker node."""

import re

import cv2
import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import GetParameters
from support import ros
from support.live_page import Client, received

from rgbd_tracking.config.config import Config
from rgbd_tracking.simulation.bag import write_bag

DOOR = {"name": "front door", "kind": "line", "points": [[0, -3], [0, 3]]}


def client_of(process):
    found = ros.wait_until(lambda: re.search(r"The page is at (\S+)", process.log), 400)
    return Client(found[1])


def picture_of(client, camera):
    with client.socket() as watcher:

        def ask():
            watcher.send(camera)
            return received(watcher)[1]

        return cv2.imdecode(np.frombuffer(ros.wait_until(ask), np.uint8), cv2.IMREAD_COLOR)


def line_parameter(graph):
    names = ["zones.front door.line"]
    values = graph.call(GetParameters, "/rgbd/tracker/get_parameters", names=names).values
    return [number for value in values for number in value.double_array_value]


@pytest.fixture
def replayed(room, tmp_path):
    write_bag(room, tmp_path / "bag")
    own = {"replay.input": str(tmp_path / "bag"), "replay.loop": True, "web.port": 0}
    return ros.pose_settings(room.capture(0)) | own


def test_the_page_and_the_parameters_agree_and_pictures_cross_processes(graph, replayed, tmp_path):
    settings = replayed | {"web.enabled": True, "node.out": tmp_path / "out"}
    client = client_of(graph.start("tracker", settings | {"replay.input": "''"}))
    ros.wait_until(lambda: "nobody publishes it" in str(client.api("health")["problems"]))
    assert client.api("health")["advice"][0]["headline"] == "Nothing is coming in"
    for name in ("cloud_merger", "person_detector", "dataset_publisher"):
        graph.start(name, settings)
    ros.wait_until(client.people, 400)
    assert picture_of(client, "cam2").shape == (192, 256, 3)

    client.api("zones", "PUT", **DOOR)
    ros.wait_until(lambda: line_parameter(graph) == [0, -3, 0, 3])
    ros.wait_until(lambda: "front door" in {row["zone"] for row in client.api("today")["counts"]})
    assert list(Config.load([tmp_path / "out/page.yaml"]).zones) == ["front door"]
    client.api("zones", "DELETE", name="front door")
    ros.wait_until(lambda: not line_parameter(graph))
    assert graph.set_parameter("/rgbd/tracker", "zones.till.line", [1.0, 1.0, 2.0, 2.0]).successful
    ros.wait_until(lambda: [zone["name"] for zone in client.api("site")["zones"]] == ["till"])

    targets = graph.collect(PoseStamped, "/rgbd/target")

    def follow_someone():
        for person in client.people()[:1]:
            client.api("following", "PUT", id=person["id"])
        return targets and client.api("people")["following"]

    ros.wait_until(follow_someone)


def test_web_true_serves_it(graph, replayed):
    pytest.importorskip("launch_testing")
    launch = graph.launch("tracking", replayed, web=True)
    graph.start("dataset_publisher", replayed)
    client = client_of(launch)
    ros.wait_until(client.people, 400)
    assert picture_of(client, "cam1").std() > 10
    assert graph.status("cloud_merger")["cameras"] == "cam1, cam2, cam3"
