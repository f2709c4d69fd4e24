import json
import sys

import numpy as np
import pytest
from onnx import TensorProto, helper
from support.blocks import box_around, camera_pose, frame_of, sitter
from support.networks import CLOTHES, FAMILIES, save, write_network

from rgbd_tracking import Config, InputError, Pipeline
from rgbd_tracking.perception.image.loading import load_model
from rgbd_tracking.perception.image.parameters import VisionParameters
from rgbd_tracking.perception.image.runner import run_model

BOX = 200, 50, 290, 180


def model(path, **settings):
    return load_model(VisionParameters(str(path), **settings))


def picture(height=200, width=360):
    pixels = np.full((height, width, 3), 60, np.uint8)
    pixels[BOX[1] : BOX[3], BOX[0] : BOX[2]] = CLOTHES
    return pixels


def finds_the_box(detector, pixels):
    corners, scores = detector.find(pixels)
    return corners.shape == (1, 4) and np.abs(corners - BOX).max() < 5 and scores[0] > 0.9


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_gets_its_own_kind_of_picture_and_is_read(family, tmp_path):
    detector = model(write_network(tmp_path / "model.onnx", family))
    assert finds_the_box(detector, picture())
    assert finds_the_box(detector, picture(500, 300))
    assert not len(detector.find(picture()[..., ::-1])[0])


@pytest.mark.parametrize("names", [{0: "forklift", 1: "cone", 2: "Person"}, ["a", "b", "human"]])
def test_the_class_is_found_by_its_name(names, tmp_path):
    path = write_network(tmp_path / "model.onnx", person=2, names=names)
    assert finds_the_box(model(path), picture())


def test_a_class_of_another_name_must_be_given(tmp_path):
    path = write_network(tmp_path / "model.onnx", person=1, names={0: "cone", 1: "worker"})
    with pytest.raises(InputError, match="person_class to one of 0 cone, 1 worker"):
        model(path)
    assert finds_the_box(model(path, person_class=1), picture())
    with pytest.raises(InputError, match="has no class 9"):
        model(write_network(path), person_class=9)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_exported_folder_is_read_with_its_settings(encoding, tmp_path):
    (tmp_path / "onnx").mkdir()
    write_network(tmp_path / "onnx/model.onnx", "detr", person=7)
    (tmp_path / "onnx/model_quantized.onnx").touch()
    (tmp_path / "config.json").write_text(json.dumps({"id2label": {"7": "person"}}), encoding)
    assert finds_the_box(model(tmp_path), picture())
    (tmp_path / "preprocessor_config.json").write_text('{"do_normalize": false}', encoding)
    assert not len(model(tmp_path).find(picture())[0])


@pytest.mark.parametrize("roll", [0, 90, 180, -90])
def test_the_model_sees_people_upright_however_the_camera_is_turned(roll, tmp_path):
    pose, detector = camera_pose(roll=roll), model(write_network(tmp_path / "model.onnx"))
    frame, find, shown = frame_of(sitter(3, 0.5), pose=pose), detector.find, []
    detector.find = lambda pixels: shown.append(pixels) or find(pixels)
    answer = run_model(detector, frame, frame.stamp, pose[2, :3])
    assert np.abs(answer.corners - box_around(sitter(3, 0.5), pose)).max() < 2
    assert (shown[0][0] == 200).all() and (shown[0][-1] == (60, 50, 40)).all()


def other_network(path, shape):
    ends = [helper.make_tensor_value_info(name, TensorProto.FLOAT, None) for name in "xy"]
    ends[0] = helper.make_tensor_value_info("x", TensorProto.FLOAT, shape)
    save(path, [helper.make_node("Flatten", ["x"], ["y"])], ends[:1], ends[1:])


@pytest.mark.parametrize(
    ("name", "make", "words"),
    [
        ("a.onnx", lambda path: None, "no such file"),
        ("a.onnx", lambda path: path.touch(), "ONNX Runtime cannot load it"),
        ("a.onnx", lambda path: path.write_text("<html>"), "ONNX Runtime cannot load it"),
        ("a.onnx", lambda path: path.write_text("version https://git-lfs.x"), "git lfs pull"),
        (
            "a.onnx",
            lambda path: other_network(path, [1, 3, 8, 8]),
            r"y \[1, 192\], are those of no",
        ),
        ("a.onnx", lambda path: other_network(path, [1, 20]), "one colour picture"),
        ("a.onnx", lambda path: other_network(path, [4, 3, 8, 8]), "a batch of 1"),
        ("a.onnx", lambda path: other_network(path, [1, 3, 8, 99999]), "the limit is"),
        ("a.onnx", lambda path: write_network(path, names="{"), "class names are unreadable"),
        ("yolo11n.pt", lambda path: path.touch(), "export the model"),
        ("model.safetensors", lambda path: path.touch(), "give its folder"),
        ("folder", lambda path: path.mkdir(), "holds neither"),
    ],
)
def test_a_bad_model_is_refused_with_the_reason(name, make, words, tmp_path):
    make(tmp_path / name)
    with pytest.raises(InputError, match=f"vision.model .*{name}: .*{words}"):
        Pipeline(Config.load(overrides={"vision.model": str(tmp_path / name)}))


@pytest.mark.parametrize("library", ["onnxruntime", "torch"])
def test_a_missing_extra_is_named(library, tmp_path, monkeypatch):
    path = write_network(tmp_path / "model.onnx")
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=rf"needs {library}.*pip install '\.\[vision\]'"):
        model("facebook/detr-resnet-50" if library == "torch" else path)


def test_a_model_and_a_topic_are_not_both_taken():
    with pytest.raises(InputError, match="choose one"):
        Config.load(overrides={"vision.model": "a.onnx", "vision.topic": "/boxes"})
