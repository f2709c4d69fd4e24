"""The image detector over DDS. The depth detector is set to find nobody."""

import numpy as np
import pytest
import yaml
from geometry_msgs.msg import PoseArray
from rgbd_tracking.msg import Detections, ImageBoxes
from support import ros
from support.blocks import armchair, box_messages, camera_messages, captures_of, sitter
from support.networks import write_network

SITTER = sitter(3, 0.5)


@pytest.fixture(scope="module")
def captures():
    return captures_of(SITTER + armchair(3, 0.5), 2.0)


@pytest.fixture
def settings(captures):
    return ros.pose_settings(captures[0]) | {"detector.min_score": 1.0}


def is_the_sitter(people):
    places = [(each.position.x, each.position.y) for each in people]
    return len(places) == 1 and np.allclose(places, [(3, 0.5)], atol=0.2)


def test_no_frame_waits_for_the_model_and_late_boxes_count(graph, captures, settings, tmp_path):
    settings |= {"vision.model": write_network(tmp_path / "model.onnx"), "vision.period": 60.0}
    graph.start("cloud_merger", settings)
    graph.start("person_detector", settings)
    graph.start("image_detector", settings, "-r", "image_boxes:=/held")
    found, held = graph.collect(Detections, "/rgbd/detections"), graph.collect(ImageBoxes, "/held")
    relay = graph.publisher(ImageBoxes, "/rgbd/image_boxes")
    graph.advertise(camera_messages(captures)[1:])
    graph.connected()
    graph.play(camera_messages(captures[:12])[1:])
    ros.wait_until(lambda: held and len(found) >= 8)
    assert not any(message.detections for message in found)
    relay.publish(ImageBoxes(scores=[1.0]))
    relay.publish(held[0])
    ros.wait_until(lambda: graph.status("person_detector").get("bad messages") == "1")
    graph.play(camera_messages(captures[12:])[1:])
    ros.wait_until(lambda: is_the_sitter(found[-1].detections))
    assert len(held) == 1


@pytest.mark.parametrize(
    ("source", "launches"),
    [
        ("topic", [("tracking", {"single_process": True})]),
        (
            "model",
            [("distributed", {"single_process": True}), ("distributed", {"cameras": "/cam1"})],
        ),
    ],
)
def test_the_launch_files_start_it_beside_the_cameras(
    source, launches, graph, captures, settings, tmp_path
):
    pytest.importorskip("launch_testing")
    messages = camera_messages(captures)[1:]
    if source == "topic":
        pytest.importorskip("vision_msgs")
        settings["vision.topic"] = "/people"
        messages = sorted(messages + box_messages(captures, SITTER), key=lambda each: each.stamp)
    else:
        settings["vision.model"] = str(write_network(tmp_path / "model.onnx"))
    (config := tmp_path / "config.yaml").write_text(yaml.safe_dump(settings))
    processes = [graph.launch(name, config=config, **arguments) for name, arguments in launches]
    tracks = graph.collect(PoseArray, "/rgbd/poses")
    graph.advertise(messages)
    ready = 5 + len(processes)
    ros.wait_until(lambda: sum(each.log.count("]: ready") for each in processes) == ready, 400)
    graph.connected()
    graph.play(messages)
    ros.wait_until(lambda: tracks and is_the_sitter(tracks[-1].poses))
    assert sum(process.log.count("image_detector]: ready") for process in processes) == 1
