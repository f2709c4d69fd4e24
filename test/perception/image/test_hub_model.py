"""facebook/detr-resnet-50 itself. `make test-vision` installs what this needs."""

import csv
import warnings
from collections import Counter

import numpy as np
import pytest
from support.runs import track_command

from rgbd_tracking import InputError
from rgbd_tracking.io.tables.reading import TableRecording
from rgbd_tracking.perception.image.loading import load_model
from rgbd_tracking.perception.image.parameters import VisionParameters
from rgbd_tracking.simulation.scenarios import create_scenario

transformers = pytest.importorskip("transformers", reason="run `make test-vision`")

NAME = "facebook/detr-resnet-50"


@pytest.fixture(scope="module")
def detr():
    return load_model(VisionParameters(NAME))


@pytest.fixture(scope="module")
def scene():
    """A simulated picture, and the pixels of its people's middles."""
    lab = create_scenario("lab", 0, duration=1.0, rate=10.0, size=(640, 480))
    labels, frame = lab.truth()[0], lab.capture(0).frames[0]
    middles = labels.positions[~labels.ignored] + np.array([0, 0, 0.9])
    return frame.colour, lab.scene.cameras[0].project(middles)[0]


@pytest.fixture(scope="module")
def found(detr, scene):
    return detr.find(scene[0])


def test_its_boxes_are_on_simulated_people(found, scene):
    corners, middles = found[0][:, None], scene[1]
    inside = ((corners[..., :2] < middles) & (middles < corners[..., 2:])).all(axis=2)
    assert len(corners) >= 2 and inside.any(axis=1).all()


def test_its_folder_gives_exactly_the_same(detr, found, scene, tmp_path):
    detr._network.save_pretrained(tmp_path)
    detr._processor.save_pretrained(tmp_path)
    again = load_model(VisionParameters(str(tmp_path))).find(scene[0])
    assert all(map(np.array_equal, again, found))


def test_its_onnx_export_gives_much_the_same(detr, found, scene, tmp_path):
    import torch

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        torch.onnx.export(
            detr._network,
            (torch.zeros(1, 3, 800, 1066),),
            tmp_path / "detr.onnx",
            input_names=["pixel_values"],
            output_names=["logits", "pred_boxes"],
            dynamo=False,
        )
    corners, scores = load_model(VisionParameters(str(tmp_path / "detr.onnx"))).find(scene[0])
    sure = found[0][found[1] > 0.7]
    assert len(sure) and np.abs(sure[:, None] - corners[scores > 0.5]).max(2).min(1).max() < 8


def test_a_model_of_another_kind_is_refused(tmp_path):
    config = transformers.ResNetConfig(embedding_size=4, hidden_sizes=[4], depths=[1])
    transformers.ResNetModel(config).save_pretrained(tmp_path)
    with pytest.raises(InputError, match="cannot load it as an object detector"):
        load_model(VisionParameters(str(tmp_path)))


def test_people_in_armchairs_are_tracked(shared_data, tmp_path):
    lounge = shared_data / "scenes/lounge"
    options = "--config", lounge / "poses.yaml", "--set", f"vision.model={NAME}"
    track_command(lounge / "bag", tmp_path, *options)
    frames, hits, people = list(TableRecording(tmp_path / "tracks.csv").detections()), [], []
    with (lounge / "truth.csv").open() as table:
        for row in (row for row in csv.DictReader(table) if row["ignore"] == "0"):
            frame = min(frames, key=lambda each: abs(each.stamp - float(row["stamp"])))
            gaps = np.hypot(*(frame.positions[:, :2] - (float(row["x"]), float(row["y"]))).T)
            people.append(row["posture"])
            hits += [row["posture"]] * bool((gaps < 0.5).any())
    assert all(hits.count(name) >= 0.9 * count for name, count in Counter(people).items())
