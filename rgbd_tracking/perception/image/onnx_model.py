"""An object detector in an ONNX file, run by ONNX Runtime."""

import ast
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_IMAGE_SIDE
from rgbd_tracking.perception.image.families import IMAGENET, UNIT, Outputs, Size, recognise
from rgbd_tracking.perception.image.model import (
    Found,
    ImageModel,
    import_extra,
    person_class,
    plain,
)
from rgbd_tracking.perception.image.parameters import VisionParameters

_USUAL_SIDE, _LONGEST_SIDE = 640, 1333
_GREY = 114
_SIZE_INPUT, _MASK_INPUT = "orig_target_sizes", "pixel_mask"
_TYPES = {"float": "f4", "float16": "f2", "double": "f8", "uint8": "u1", "int32": "i4"}


class OnnxModel(ImageModel):
    """Class names come from the file's metadata, or from the config.json that was exported too."""

    def __init__(self, path: Path, parameters: VisionParameters) -> None:
        super().__init__(parameters)
        self._session = _open(path, parameters.threads)
        inputs = {each.name: each for each in self._session.get_inputs()}
        self._extras = [inputs.pop(name) for name in (_SIZE_INPUT, _MASK_INPUT) if name in inputs]
        self._input, self._channels_last, sides = _picture_input(list(inputs.values()))
        metadata = self._session.get_modelmeta().custom_metadata_map
        try:
            settings = _beside(path, "preprocessor_config.json")
            stated, names = _stated_size(metadata, settings), _names(metadata, path)
        except (AttributeError, SyntaxError, TypeError, ValueError) as error:
            raise InputError(f"its size or class names are unreadable: {plain(error)}") from error
        self._is_free = not (all(sides) or stated)
        usual = stated or (_USUAL_SIDE, _USUAL_SIDE)
        self._size = sides[0] or usual[0], sides[1] or usual[1]
        if not all(0 < side <= MAX_IMAGE_SIDE for side in self._size):
            raise InputError(f"takes pictures of {self._size}; the limit is {MAX_IMAGE_SIDE}")
        try:
            blank = self._run(np.full((*self._size[::-1], 3), 0.45))
        except Exception as error:  # ONNX Runtime's errors share no base.
            raise InputError(f"fails on a blank picture: {plain(error)}") from error
        is_told_size = any(each.name == _SIZE_INPUT for each in self._extras)
        self.family = recognise(blank, self._size, is_told_size)
        if "do_normalize" in settings:
            levels = settings.get("image_mean", IMAGENET[0]), settings.get("image_std", IMAGENET[1])
            self.family = replace(self.family, levels=levels if settings["do_normalize"] else UNIT)
        self._person = person_class(parameters, names, self.family.person)
        try:
            self.family.read(blank, self._size, self._person)
        except IndexError as error:
            raise InputError(f"has no class {self._person} (vision.person_class)") from error

    def _candidates(self, picture: np.ndarray) -> Found:
        family, own = self.family, np.array(picture.shape[1::-1])
        size = np.array(self._size)
        if self._is_free and family.short_side:
            size = np.rint(own * min(family.short_side / own.min(), _LONGEST_SIDE / own.max()))
        inner = size if family.fit == "stretch" else np.rint(own * (size / own).min())
        size, inner = size.astype(int), np.maximum(inner, 1).astype(int)
        left, top = (size - inner) // 2 if family.fit == "centre" else (0, 0)
        canvas = np.full((size[1], size[0], 3), _GREY, np.uint8)
        canvas[top : top + inner[1], left : left + inner[0]] = cv2.resize(picture, inner.tolist())
        if family.is_bgr:
            canvas = canvas[..., ::-1]
        if _dtype(self._input) != np.uint8:
            mean, deviation = np.array(family.levels, np.float32)
            canvas = (canvas / np.float32(255) - mean) / deviation
        corners, scores = family.read(self._run(canvas), (size[0], size[1]), self._person)
        return (corners - (left, top) * 2) * np.tile(own / inner, 2), scores.astype(float)

    def _run(self, pixels: np.ndarray) -> Outputs:
        height, width = pixels.shape[:2]
        pixels = pixels if self._channels_last else pixels.transpose(2, 0, 1)
        pixels = pixels[None] if len(self._input.shape) == 4 else pixels
        feed = {self._input.name: np.ascontiguousarray(pixels, _dtype(self._input))}
        for extra in self._extras:
            if extra.name == _SIZE_INPUT:
                feed[extra.name] = np.array([[width, height]], _dtype(extra))
            else:
                shape = map(_fixed, extra.shape, (1, height, width))
                feed[extra.name] = np.ones(list(shape), _dtype(extra))
        values = map(np.asarray, self._session.run(None, feed))
        return {
            output.name: value.astype(np.float32) if value.dtype == np.float16 else value
            for output, value in zip(self._session.get_outputs(), values, strict=True)
        }


def _open(path: Path, threads: int) -> Any:
    runtime = import_extra("onnxruntime")
    options = runtime.SessionOptions()
    options.intra_op_num_threads, options.log_severity_level = threads, 4
    # Idle threads would spin on cores that the other stages need.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    try:
        return runtime.InferenceSession(str(path), options, ["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors share no base.
        raise InputError(f"ONNX Runtime cannot load it: {plain(error)}") from error


def _picture_input(inputs: list[Any]) -> tuple[Any, bool, Size]:
    """The input, whether its channels come last, and its width and height, or 0 where free."""
    if len(inputs) == 1 and len(shape := inputs[0].shape) in (3, 4):
        first, second, last = (_fixed(side, 0) for side in shape[-3:])
        if _fixed(shape[0], 1) > 1 and len(shape) == 4:
            raise InputError(f"takes {shape[0]} pictures at once; export it with a batch of 1")
        if last == 3:
            return inputs[0], True, (second, first)
        if first in (0, 3):
            return inputs[0], False, (last, second)
    listed = ", ".join(f"{each.name} {each.shape}" for each in inputs) or "nothing"
    raise InputError(f"takes {listed}, where a detector takes one colour picture")


def _fixed(side: Any, otherwise: int) -> int:
    return side if isinstance(side, int) and side > 0 else otherwise


def _dtype(tensor: Any) -> np.dtype:
    return np.dtype(_TYPES.get(tensor.type.removeprefix("tensor(").removesuffix(")"), "i8"))


def _stated_size(metadata: dict[str, str], settings: dict[str, Any]) -> Size | None:
    size = settings.get("size")
    if isinstance(size, dict) and size.get("width") and size.get("height"):
        return int(size["width"]), int(size["height"])
    if "imgsz" in metadata:
        height, width = np.broadcast_to(ast.literal_eval(metadata["imgsz"]), 2).tolist()
        return int(width), int(height)
    return None


def _names(metadata: dict[str, str], path: Path) -> dict[int, str]:
    if "names" in metadata:
        names = ast.literal_eval(metadata["names"])
    else:
        names = _beside(path, "config.json").get("id2label", {})
    pairs = names.items() if isinstance(names, dict) else enumerate(names)
    return {int(number): str(name) for number, name in pairs}


def _beside(path: Path, name: str) -> dict[str, Any]:
    """A JSON file of Hugging Face's, whose repositories keep models in a folder named onnx."""
    for folder in path.parents[: 2 if path.parent.name == "onnx" else 1]:
        if (folder / name).is_file():
            try:
                return dict(json.loads((folder / name).read_bytes()))
            except (RecursionError, ValueError) as error:
                raise InputError(f"{folder / name}: {plain(error)}") from error
    return {}
