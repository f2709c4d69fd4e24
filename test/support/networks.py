"""Small ONNX detectors, one for each family. Each boxes whatever in its input is `CLOTHES`.

They know that colour only as their family's own preprocessing leaves it.
"""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

CLOTHES = (230, 40, 140)
FAMILIES = (
    *("yolov5", "yolov6", "yolov8", "yolov10", "yolox", "yolox_decoded", "ultralytics_rtdetr"),
    *("rtdetr", "detr", "hub_rtdetr", "rfdetr", "ssd", "tensorflow", "torchvision"),
)

# Every output is a sum of these.
LEFT, TOP, RIGHT, BOTTOM, FOUND, ONE, LOG_WIDTH, LOG_HEIGHT = np.eye(8)
_CORNERS = np.array([LEFT, TOP, RIGHT, BOTTOM])
_CENTRED = np.array([(LEFT + RIGHT) / 2, (TOP + BOTTOM) / 2, RIGHT - LEFT, BOTTOM - TOP])
_SCORE, _LOGIT = 0.95 * FOUND, 18 * FOUND - 9 * ONE


def write_network(path, family="yolov8", size=(160, 128), person=None, **metadata):
    """`person` is the class that it gives, if not its family's usual one."""
    outputs = _outputs(family, size, person)
    colour, shape = np.array(CLOTHES) / 255, [1, 3, size[1], size[0]]
    scale = 255 if family in ("yolox", "yolox_decoded", "tensorflow") else 1
    if family in ("detr", "rfdetr", "ssd"):
        colour = (colour - (0.485, 0.456, 0.406)) / (0.229, 0.224, 0.225)
    graph = _Graph()
    pixels, kind = "images", TensorProto.FLOAT
    if family == "tensorflow":
        shape, kind = [1, size[1], size[0], 3], TensorProto.UINT8
        pixels = graph.Transpose(graph.Cast(pixels, to=TensorProto.FLOAT), perm=[0, 3, 1, 2])
    wanted = scale * (colour[::-1] if family.startswith("yolox") else colour)
    terms = _terms(graph, pixels, wanted, 0.25 * scale, size)
    for name, weights in outputs.items():
        flat = graph.MatMul(terms, weights.reshape(-1, 8).T)
        value = graph.Reshape(flat, np.array(weights.shape[:-1]))
        is_whole = name == "labels" and weights.ndim < 4
        to = TensorProto.INT64 if is_whole else TensorProto.FLOAT
        graph.nodes.append(helper.make_node("Cast", [value], [name], to=to))
        graph.outputs.append(helper.make_tensor_value_info(name, to, weights.shape[:-1]))
    inputs = [helper.make_tensor_value_info("images", kind, shape)]
    if family == "rtdetr":
        inputs += [helper.make_tensor_value_info("orig_target_sizes", TensorProto.INT64, [1, 2])]
    return save(path, graph.nodes, inputs, graph.outputs, graph.constants, **metadata)


def save(path, nodes, inputs, outputs, constants=(), **metadata):
    graph = helper.make_graph(nodes, "detector", inputs, outputs, list(constants))
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 13)], ir_version=8)
    helper.set_model_props(model, {key: str(value) for key, value in metadata.items()})
    onnx.save(model, path)
    return path


def _outputs(family, size, person):
    fractions = 1 / np.tile(size, 2)[:, None]
    cells = sum(size[0] // stride * (size[1] // stride) for stride in (8, 16, 32))
    if person is None:
        person = int(family in ("detr", "rfdetr", "ssd", "tensorflow", "torchvision"))

    def table(rows, columns, box, score, at, row=1):
        """Two rows hold the box, as a network's neighbouring cells would."""
        values = np.zeros((1, rows, columns, 8))
        values[0, [row, -1], :4], values[0, row, at], values[0, -1, at] = box, score, 0.9 * score
        return values

    if family in ("yolov5", "yolov6", "yolox_decoded"):
        values = table(cells * (3 if family == "yolov5" else 1), 8, _CENTRED, _SCORE, 5 + person)
        values[0, 2:-1, 0], values[0, :, 4] = (
            size[0] * ONE,
            (1 if family == "yolov6" else 0.98) * ONE,
        )
        return {"output": values}
    if family == "yolox":
        # Column 3 of row 2, on the level whose stride is 16.
        row = cells * 16 // 21 + 2 * size[0] // 16 + 3
        centre = _CENTRED[:2] / 16 - (3 * ONE, 2 * ONE)
        box = [*centre, LOG_WIDTH - np.log(16) * ONE, LOG_HEIGHT - np.log(16) * ONE]
        values = table(cells, 8, box, _SCORE, 5 + person, row)
        values[0, row, 4] = 0.98 * ONE
        return {"output": values}
    if family == "yolov8":
        return {"output0": table(cells, 7, _CENTRED, _SCORE, 4 + person).transpose(0, 2, 1, 3)}
    if family == "yolov10":
        values = table(300, 6, _CORNERS, _SCORE, 4)
        values[0, :, 5], values[0, 2] = person * ONE, np.outer([5, 5, 40, 40, 0.99, 56], ONE)
        return {"output0": values}
    if family == "ultralytics_rtdetr":
        values = table(300, 7, _CENTRED * fractions, _SCORE, 4 + person)
        values[0, 2] = np.outer([0.5, 0.5, 0.1, 0.1, 0.01, 0.02, 0.9], ONE)
        return {"output0": values}
    if family in ("detr", "hub_rtdetr", "rfdetr"):
        logits = np.tile(-9 * ONE, (1, 5, {"detr": 92, "hub_rtdetr": 80, "rfdetr": 91}[family], 1))
        logits[0, 1, person] = _LOGIT
        logits[0, :, -1] += 12 * ONE * (family == "detr")
        names = ("dets", "labels") if family == "rfdetr" else ("pred_boxes", "logits")
        return {names[0]: np.tile(_CENTRED * fractions, (1, 5, 1, 1)), names[1]: logits}
    boxes = np.array([[_CORNERS, np.outer([5, 5, 40, 40], ONE)]])
    scores, labels = np.array([[_SCORE, 0.99 * ONE]]), np.array([[person * ONE, 57 * ONE]])
    return {
        "rtdetr": {"labels": labels, "boxes": boxes, "scores": scores},
        "ssd": {"bboxes": boxes * fractions, "labels": labels, "scores": scores},
        "torchvision": {"boxes": boxes[0], "scores": scores[0], "labels": labels[0]},
        "tensorflow": {
            "detection_boxes:0": (boxes * fractions)[:, :, [1, 0, 3, 2]],
            "detection_classes:0": labels,
            "detection_scores:0": scores,
            "num_detections:0": np.array([2 * ONE]),
        },
    }[family]


def _terms(graph, pixels, colour, tolerance, size):
    """(1, 8): LEFT to LOG_HEIGHT."""
    gaps = graph.ReduceMax(graph.Abs(graph.Sub(pixels, colour.reshape(1, 3, 1, 1))), axes=[1])
    mask = graph.Cast(graph.Less(gaps, np.array(float(tolerance))), to=TensorProto.FLOAT)
    starts, ends = [], []
    for side, other in zip(size, (2, 3), strict=True):
        line = graph.Reshape(graph.ReduceMax(mask, axes=[other]), np.array([side]))
        ramp = np.arange(1.0, side + 1)
        ends.append(graph.ReduceMax(graph.Mul(line, ramp)))
        starts.append(graph.Sub(ramp[-1:], graph.ReduceMax(graph.Mul(line, ramp[::-1]))))
    found = graph.ReduceMax(line)
    starts, one = [graph.Mul(start, found) for start in starts], np.ones(1)
    logs = [graph.Log(graph.Max(graph.Sub(b, a), one)) for a, b in zip(starts, ends, strict=True)]
    return graph.Reshape(graph.Concat(*starts, *ends, found, one, *logs, axis=0), np.array([1, 8]))


class _Graph:
    """Each operator is a method, which takes names or arrays and returns a name."""

    def __init__(self):
        self.nodes, self.constants, self.outputs = [], [], []

    def __getattr__(self, operator):
        def add(*inputs, **attributes):
            names, output = list(map(self._named, inputs)), f"value{len(self.nodes)}"
            self.nodes.append(helper.make_node(operator, names, [output], **attributes))
            return output

        return add

    def _named(self, value):
        if isinstance(value, str):
            return value
        value = value.astype(np.float32 if value.dtype.kind == "f" else np.int64)
        self.constants.append(numpy_helper.from_array(value, f"constant{len(self.constants)}"))
        return self.constants[-1].name
