"""Recognises what `vision.model` names."""

import re
from pathlib import Path

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.text import shortened
from rgbd_tracking.perception.image.hub_model import HubModel
from rgbd_tracking.perception.image.model import ImageModel
from rgbd_tracking.perception.image.onnx_model import OnnxModel
from rgbd_tracking.perception.image.parameters import VisionParameters

_OTHER_FORMATS = ".pt", ".pth", ".engine", ".tflite", ".pb", ".blob", ".weights"
_HUB_NAME = re.compile(r"(\w[\w.-]*/)?\w[\w.-]*", re.ASCII)


def load_model(parameters: VisionParameters) -> ImageModel:
    """The model, or an InputError that says what is wrong with it."""
    name = parameters.model.strip()
    try:
        return _load(name, parameters)
    except (InputError, OSError) as error:
        raise InputError(f"vision.model {shortened(name, 200)}: {error}") from error


def _load(name: str, parameters: VisionParameters) -> ImageModel:
    path = Path(name).expanduser() if name.startswith("~/") else Path(name)
    suffix = path.suffix.lower()
    if path.is_dir():
        return _load_folder(path, parameters)
    if suffix in _OTHER_FORMATS:
        raise InputError("is not an ONNX file; export the model as one")
    if path.is_file():
        if suffix in (".safetensors", ".bin", ".json"):
            raise InputError("is part of a Hugging Face model; give its folder")
        with path.open("rb") as file:
            if file.read(24) == b"version https://git-lfs.":
                raise InputError("is only a Git LFS pointer; run git lfs pull")
        return OnnxModel(path.absolute(), parameters)
    if suffix == ".onnx" or not _HUB_NAME.fullmatch(name):
        raise InputError("no such file or folder")
    return HubModel(name, parameters)


def _load_folder(folder: Path, parameters: VisionParameters) -> ImageModel:
    if any(folder.glob("*.safetensors")) or any(folder.glob("pytorch_model*.bin")):
        return HubModel(str(folder), parameters)
    files = sorted([*folder.glob("*.onnx"), *folder.glob("onnx/*.onnx")])
    files = [path for path in files if path.name == "model.onnx"] or files
    if not files:
        raise InputError("holds neither a Hugging Face model's weights nor an ONNX file")
    if len(files) > 1:
        raise InputError(f"holds {len(files)} ONNX files; give one, such as {files[0]}")
    return _load(str(files[0]), parameters)
