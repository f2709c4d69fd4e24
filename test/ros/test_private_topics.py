"""Listens to every topic that the nodes advertise with `privacy`."""

from dataclasses import replace

import pytest
from rclpy.serialization import serialize_message
from support import ros
from support.building import Run, each_alone, sent, tracked
from support.drivers import publish

from rgbd_tracking import evaluate
from rgbd_tracking.ros.conversions.fields import message_class
from rgbd_tracking.ros.runtime.privacy import without_depth
from rgbd_tracking.simulation.bag import write_bag

PRIVATE = {"privacy": True, "outputs.obstacles": True}
DRAWN = {"/rgbd/markers", "/rgbd/obstacles", "/rgbd/obstacle_grid"}
"""Made from tracks alone."""


def listen_to_all(graph, needed):
    ros.wait_until(lambda: needed <= dict(graph.node.get_topic_names_and_types()).keys(), 400)
    return {
        topic: graph.collect(message_class(kinds[0]), topic)
        for topic, kinds in graph.node.get_topic_names_and_types()
        if topic not in ("/rosout", "/parameter_events")
    }


def assert_nothing_shows_people(heard):
    for topic, messages in heard.items():
        for message in messages:
            assert not any(any(view.depth) for view in getattr(message, "views", ())), topic
            assert not hasattr(message, "data") or topic in DRAWN, topic
    # So that nothing of a new kind goes unseen: the smallest picture of a camera here is 98 kB.
    sizes = {topic: len(serialize_message(each[-1])) for topic, each in heard.items() if each}
    assert {topic for topic, size in sizes.items() if size > 15_000} <= DRAWN


def test_a_replay_tracks_and_publishes_no_picture(graph, room, tmp_path):
    write_bag(room, tmp_path / "bag")
    settings = PRIVATE | ros.pose_settings(room.capture(0))
    settings |= {"replay.input": tmp_path / "bag", "node.out": tmp_path / "out"}
    process = graph.start("pipeline", settings | {"replay.wait_for_pipeline": True})
    pictures = {"/rgbd/points", "/rgbd/annotated_image", "/cam3/color/image_raw"}
    heard = listen_to_all(graph, pictures | {"/rgbd/markers", "/rgbd/obstacles"})
    assert process.wait(500) == 0
    assert heard["/rgbd/detections"]
    assert heard["/rgbd/obstacles"]
    assert_nothing_shows_people(heard)
    assert evaluate(room.truth(), tmp_path / "out/tracks.csv")["MOTA"] > 95
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {".csv"}


def test_a_buildings_host_sends_its_cameras_frustums_and_no_depth(graph, room):
    graph.start("camera_host", PRIVATE | ros.pose_settings(room.capture(0)))
    heard, messages = (
        listen_to_all(graph, {"/rgbd/points", "/rgbd/sightings"}),
        publish(room, tf=False),
    )
    graph.advertise(messages)
    graph.connected()
    graph.play(messages[: len(messages) // 4])
    ros.wait_until(lambda: any(each.views and each.people for each in heard["/rgbd/sightings"]))
    assert_nothing_shows_people(heard)


def test_the_centre_tracks_as_well_without_the_hosts_depth(room):
    hosts = [
        sent(
            f"host{number}", [replace(d, views=tuple(map(without_depth, d.views))) for d in frames]
        )
        for number, frames in enumerate(each_alone(list(room)))
    ]
    assert evaluate(room.truth(), tracked(Run(*hosts).fused)[1])["IDF1"] > 95


@pytest.mark.parametrize("executable", ["cloud_merger", "dataset_publisher"])
def test_a_node_that_would_have_to_send_pictures_refuses(executable, graph):
    process = graph.start(executable, {"privacy": True})
    assert process.wait(ros.PATIENCE) == 2
    assert "the pipeline executable" in process.log
