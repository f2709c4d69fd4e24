"""Other detectors' messages, live or from a bag: PoseArray, Detection3DArray, Detection2DArray."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.ledger import Ledger
from rgbd_tracking.base.limits import MAX_DETECTIONS
from rgbd_tracking.base.text import quoted
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS, Detections
from rgbd_tracking.detection.external_parameters import ExternalParameters
from rgbd_tracking.detection.lifting import Boxes
from rgbd_tracking.geometry.poses import pose_matrix, transform_points
from rgbd_tracking.messages.header import stamp_of

BOXES_TYPE = "vision_msgs/msg/Detection2DArray"
MESSAGE_TYPES = ("geometry_msgs/msg/PoseArray", "vision_msgs/msg/Detection3DArray", BOXES_TYPE)

_HEADER = "std_msgs/Header header\n"
_RESULTS = _HEADER + "vision_msgs/ObjectHypothesisWithPose[] results\n"
DEFINITIONS = {
    f"vision_msgs/msg/{name}": fields
    for name, fields in {
        "Point2D": "float64 x\nfloat64 y",
        "Pose2D": "vision_msgs/Point2D position\nfloat64 theta",
        "BoundingBox2D": "vision_msgs/Pose2D center\nfloat64 size_x\nfloat64 size_y",
        "BoundingBox3D": "geometry_msgs/Pose center\ngeometry_msgs/Vector3 size",
        "ObjectHypothesis": "string class_id\nfloat64 score",
        "ObjectHypothesisWithPose": (
            "vision_msgs/ObjectHypothesis hypothesis\ngeometry_msgs/PoseWithCovariance pose"
        ),
        "Detection2D": _RESULTS + "vision_msgs/BoundingBox2D bbox\nstring id",
        "Detection3D": _RESULTS + "vision_msgs/BoundingBox3D bbox\nstring id",
        "Detection2DArray": _HEADER + "vision_msgs/Detection2D[] detections",
        "Detection3DArray": _HEADER + "vision_msgs/Detection3D[] detections",
    }.items()
}
"""The fields of vision_msgs 4, for bags that carry no definitions."""


def detections_of(message: Any, pose: np.ndarray, parameters: ExternalParameters) -> Detections:
    """The people in a PoseArray or Detection3DArray, each moved down to the floor.

    `pose` is (4, 4), from the message's frame to the world.
    """
    if hasattr(message, "poses"):
        found = [
            (*_xyz(item.position), 1.0, DEFAULT_RADIUS, DEFAULT_HEIGHT)
            for item in _limited(message.poses)
        ]
    else:
        found = [
            (*_centre(item, result), score, *_cylinder(item.bbox, pose))
            for item, result, score in _people(message, parameters)
        ]
    values = np.array(found, dtype=float).reshape(-1, 6)
    with np.errstate(invalid="ignore", over="ignore"):
        positions = transform_points(pose, values[:, :3])[:, :2]
    # A detector gives NaN for someone at whom it has no depth.
    known = ~np.isnan(values[:, :3]).any(axis=1)
    return Detections.of(stamp_of(message), positions[known], *values[known, 3:].T)


def boxes_of(message: Any, parameters: ExternalParameters) -> Boxes:
    """The people in a Detection2DArray."""
    found = []
    for item, _, score in _people(message, parameters):
        box = item.bbox
        centre = getattr(box.center, "position", box.center)
        left, top = centre.x - box.size_x / 2, centre.y - box.size_y / 2
        found.append((left, top, box.size_x, box.size_y, score))
    values = np.array(found, dtype=float).reshape(-1, 5)
    if not np.isfinite(values).all():
        raise InputError("its boxes and scores must be finite")
    if len(values) and 0 < values[:, 2:4].max() <= 1:
        raise InputError("its boxes are at most one pixel large; they must be given in pixels")
    return Boxes(stamp_of(message), values[:, :4], values[:, 4])


def note_skipped_classes(message: Any, parameters: ExternalParameters, ledger: Ledger) -> None:
    """Name the classes that `external.classes` leaves out, to explain an empty result."""
    for _, name, _ in map(_likeliest, _limited(getattr(message, "detections", ()))):
        if not _is_person(name, parameters):
            ledger.note(f"the class {quoted(name)} is left out: it is not in external.classes")


def _people(message: Any, parameters: ExternalParameters) -> Iterator[tuple[Any, Any, float]]:
    for item in _limited(message.detections):
        result, name, score = _likeliest(item)
        if _is_person(name, parameters):
            if score > 1.001 or score < 0:
                raise InputError(f"a score is {score:g}; it must be a probability, from 0 to 1")
            # A score that was never set reads as 0.
            yield item, result, min(score, 1.0) or 1.0


def _likeliest(item: Any) -> tuple[Any, str, float]:
    """A detection's best result, with its class and score. Before version 3 they had no wrapper."""
    results = [(result, getattr(result, "hypothesis", result)) for result in item.results]
    if not results:
        return None, "", 1.0
    result, hypothesis = max(results, key=lambda pair: pair[1].score)
    name = hypothesis.class_id if hasattr(hypothesis, "class_id") else hypothesis.id
    return result, str(name).strip(), float(hypothesis.score)


def _is_person(name: str, parameters: ExternalParameters) -> bool:
    classes = [part.strip() for part in parameters.classes.casefold().split(",")]
    return not (name and any(classes)) or name.casefold() in classes


def _centre(item: Any, result: Any) -> tuple[float, float, float]:
    """Some detectors leave the box empty and give the position with the class."""
    centre = _xyz(item.bbox.center.position)
    return centre if any(centre) or result is None else _xyz(result.pose.pose.position)


def _cylinder(box: Any, pose: np.ndarray) -> tuple[float, float]:
    """The radius and height of a box, whichever of its sides is upright."""
    size, turn = np.array(_xyz(box.size)), box.center.orientation
    if not ((size > 0) & np.isfinite(size)).all():
        return DEFAULT_RADIUS, DEFAULT_HEIGHT
    quaternion = (*_xyz(turn), turn.w)
    rotation = pose_matrix((0, 0, 0, *quaternion)) if any(quaternion) else np.eye(4)
    height = size[np.argmax(np.abs(pose @ rotation)[2, :3])]
    return (size.sum() - height) / 4, height


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _limited(items: Any) -> Any:
    if len(items) > MAX_DETECTIONS:
        raise InputError(f"{len(items)} detections in one frame; the limit is {MAX_DETECTIONS}")
    return items
