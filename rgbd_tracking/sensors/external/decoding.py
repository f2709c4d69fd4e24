"""Other detectors' messages, live or from a bag: PoseArray, vision_msgs and yolo_msgs."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from rgbd_tracking.base.diagnostics import Diagnostics
from rgbd_tracking.base.errors import InputError
from rgbd_tracking.base.limits import MAX_BOXES, MAX_DETECTIONS
from rgbd_tracking.base.text import quoted
from rgbd_tracking.data.detections import DEFAULT_HEIGHT, DEFAULT_RADIUS, Detections
from rgbd_tracking.geometry.poses import pose_matrix, transform_points
from rgbd_tracking.sensors.external.message_types import BOXES_TYPE, YOLO_TYPES
from rgbd_tracking.sensors.external.parameters import ExternalParameters
from rgbd_tracking.sensors.messages.header import frame_name, frame_of, stamp_of

_MOBILENET_PERSON = "15"
"""In the network that depthai 2 runs unless it is given another."""
_DEPTHAI_THICKNESS = 0.01


def is_in_image(kind: str, message: Any, has_depth: bool) -> bool:
    """Whether a message of the type `kind` holds boxes in an image, rather than places in space.

    yolo_ros uses one type for both, so an empty message goes by whether there is depth.
    """
    if kind not in YOLO_TYPES:
        return kind == BOXES_TYPE
    return not _yolo_frame(message) if len(message.detections) else has_depth


def source_frame(message: Any) -> str:
    """The tf frame that a message's places are in. yolo_ros names it in each box."""
    return _yolo_frame(message) or frame_of(message)


class DetectionDecoder:
    """Takes the people from messages. It notes in `diagnostics` what it leaves out or assumes."""

    def __init__(self, parameters: ExternalParameters, diagnostics: Diagnostics) -> None:
        self._parameters, self.diagnostics = parameters, diagnostics

    def places(self, message: Any, pose: np.ndarray) -> Detections:
        """The people in a message of places in space, each moved down to the floor.

        `pose` is (4, 4), from the message's `source_frame` to the world.
        """
        found: list[tuple[float, ...]]
        if hasattr(message, "poses"):
            poses = _limited(message.poses)
            found = [(*_xyz(item.position), DEFAULT_RADIUS, DEFAULT_HEIGHT, 1.0) for item in poses]
        else:
            people = self._people(message)
            found = [(*_cylinder(item, result, pose), score) for item, result, score in people]
        values = np.array(found, dtype=float).reshape(-1, 6)
        with np.errstate(invalid="ignore", over="ignore"):
            positions = transform_points(pose, values[:, :3])[:, :2]
        # A detector gives NaN for someone at whom it has no depth.
        known = ~np.isnan(values[:, :3]).any(axis=1)
        radii, heights, scores = values[known, 3:].T
        return Detections.of(stamp_of(message), positions[known], scores, radii, heights)

    def boxes(self, message: Any, size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
        """The (N, 4) corners in an image of this width and height, and the (N,) scores."""
        found = [(*_rectangle(item.bbox), score) for item, _, score in self._people(message)]
        values = np.array(found, dtype=float).reshape(-1, 5)
        if not np.isfinite(values).all():
            raise InputError("its boxes and scores must be finite")
        is_tiny = len(values) and 0 < values[:, 2:4].max() <= 1
        if is_tiny and self._parameters.network_size != (1, 1):
            raise InputError(
                "its boxes are at most one pixel large; if they are fractions of the image, "
                "set external.network_size to [1, 1] and external.network_fit to stretch"
            )
        values = values[np.argsort(-values[:, 4], kind="stable")[:MAX_BOXES]]
        centres, halves = values[:, :2], values[:, 2:4] / 2
        corners = np.hstack([centres - halves, centres + halves])
        return self._in_image(corners, np.array(size)), values[:, 4]

    def _in_image(self, corners: np.ndarray, size: np.ndarray) -> np.ndarray:
        """From the pixels of the network's input, if they are in those."""
        network, fit = np.array(self._parameters.network_size or size), self._parameters.network_fit
        zoom = network / size
        if fit != "stretch":
            zoom[:] = zoom.min() if fit == "letterbox" else zoom.max()
        return (corners - np.tile((network - zoom * size) / 2, 2)) / np.tile(zoom, 2)

    def _people(self, message: Any) -> Iterator[tuple[Any, Any, float]]:
        """Each person's detection, its likeliest result, and its score."""
        for item in _limited(message.detections):
            result, names, score = _likeliest(item)
            if _is_person(item, names, self._parameters):
                self._note_dialect(message, item, names)
                yield item, result, self._checked(score)
            else:
                text = f"the class {quoted(names[0])} is left out: it is not in external.classes"
                self.diagnostics.note(text)

    def _checked(self, score: float) -> float:
        if not self._parameters.use_scores:
            return 1.0
        if score > 1.001 or score < 0:
            raise InputError(f"a score is {score:g}; it must be a probability, from 0 to 1")
        if score == 0:
            self.diagnostics.note(
                "a person has the score 0, which starts no track; if the detector never fills in "
                "its scores, set external.use_scores to false"
            )
        return min(score, 1.0)

    def _note_dialect(self, message: Any, item: Any, names: tuple[str, ...]) -> None:
        if not _is_listed(names, self._parameters):
            self.diagnostics.note(
                f"the class {_MOBILENET_PERSON} is taken for people, as in depthai's default "
                "network; for a YOLO network set external.classes to 0"
            )
        if _has_pixel_box(item):
            self.diagnostics.note(
                "the 3D boxes are in pixels, as depthai gives them, so each result's position is "
                f"used, with y pointing {'down' if _is_depthai_3(item) else 'up'}"
            )
        is_boxes = hasattr(item.bbox, "size_x") and not self._parameters.network_size
        if is_boxes and (_is_depthai(item, names) or not frame_of(message)):
            self.diagnostics.note(
                "the boxes are taken to be in the image's pixels; depthai and Isaac ROS's "
                "YOLOv8 give the network's, and need external.network_size"
            )


def _rectangle(box: Any) -> tuple[float, float, float, float]:
    """The centre, width and height of a box in an image."""
    centre = getattr(box.center, "position", box.center)
    size = (box.size.x, box.size.y) if hasattr(box, "size") else (box.size_x, box.size_y)
    return centre.x, centre.y, *size


def _likeliest(item: Any) -> tuple[Any, tuple[str, ...], float]:
    """A detection's best result, with the names of its class, if any, and its score."""
    if hasattr(item, "class_name"):
        return None, tuple(filter(None, (item.class_name.strip(), str(item.class_id)))), item.score
    # Before version 3 of vision_msgs, a hypothesis had no wrapper.
    results = [(result, getattr(result, "hypothesis", result)) for result in item.results]
    if not results:
        return None, (), 1.0
    result, hypothesis = max(results, key=lambda pair: pair[1].score)
    name = str(hypothesis.class_id if hasattr(hypothesis, "class_id") else hypothesis.id).strip()
    number = item.id if _is_depthai_3(item) else ""
    return result, tuple(filter(None, (name, number))), float(hypothesis.score)


def _is_person(item: Any, names: tuple[str, ...], parameters: ExternalParameters) -> bool:
    is_mobilenet = names == (_MOBILENET_PERSON,) and _has_default_classes(parameters)
    is_depthai_2 = is_mobilenet and _is_depthai(item, names) and not _is_depthai_3(item)
    return _is_listed(names, parameters) or is_depthai_2


def _is_listed(names: tuple[str, ...], parameters: ExternalParameters) -> bool:
    classes = [part.strip() for part in parameters.classes.casefold().split(",")]
    # The default's 0 stands for "person" only where a class has no name to say otherwise.
    usable = names[:1] if _has_default_classes(parameters) else names
    return not (names and any(classes)) or any(name.casefold() in classes for name in usable)


def _has_default_classes(parameters: ExternalParameters) -> bool:
    return parameters.classes == ExternalParameters.classes


def _is_depthai(item: Any, names: tuple[str, ...]) -> bool:
    """Its 2D detections repeat their class as their id."""
    repeats = hasattr(item.bbox, "size_x") and (getattr(item, "id", None),) == names
    return repeats or _has_pixel_box(item)


def _is_depthai_3(item: Any) -> bool:
    """Its 3D detections have the class's number as their id, and its name, if any, as the class."""
    number = str(getattr(item, "id", ""))
    if not (number.isdigit() and _has_pixel_box(item)):
        return False
    return all(result.hypothesis.class_id != number for result in item.results)


def _has_pixel_box(item: Any) -> bool:
    """depthai puts the box in the image where the 3D box belongs, and gives it a set thickness."""
    box = item.bbox
    thickness = getattr(getattr(box, "size", None), "z", 0.0)
    is_flat = math.isclose(thickness, _DEPTHAI_THICKNESS, rel_tol=1e-6)
    return is_flat and box.center.position.z == 0 and max(box.size.x, box.size.y) >= 3


def _cylinder(item: Any, result: Any, pose: np.ndarray) -> tuple[float, ...]:
    """A detection's x, y and z in its own frame, its radius and its height."""
    usual, unknown = (DEFAULT_RADIUS, DEFAULT_HEIGHT), (math.nan,) * 3
    if hasattr(item, "bbox3d"):
        # yolo_ros turns the box's size as if it were a direction, which leaves it meaningless.
        return *(_xyz(item.bbox3d.center.position) if item.bbox3d.frame_id else unknown), *usual
    # The first vision_msgs gave a result's pose no covariance to wrap it.
    x, y, z = _xyz(getattr(result.pose, "pose", result.pose).position) if result else (0, 0, 0)
    if _has_pixel_box(item):
        # depthai 2's y points up, although it names an optical frame. Without depth it gives zeros.
        return *((x, y if _is_depthai_3(item) else -y, z) if z else unknown), *usual
    # Some detectors leave the box empty and give the position with the class.
    centre = _xyz(item.bbox.center.position)
    return *(centre if any(centre) else (x, y, z)), *_radius_and_height(item.bbox, pose)


def _radius_and_height(box: Any, pose: np.ndarray) -> tuple[float, float]:
    """Of a box, whichever of its sides is upright."""
    size, turn = np.array(_xyz(box.size)), box.center.orientation
    if not ((size > 0) & np.isfinite(size)).all():
        return DEFAULT_RADIUS, DEFAULT_HEIGHT
    quaternion = (*_xyz(turn), turn.w)
    rotation = pose_matrix((0, 0, 0, *quaternion)) if any(quaternion) else np.eye(4)
    height = size[np.argmax(np.abs(pose @ rotation)[2, :3])]
    return (size.sum() - height) / 4, height


def _yolo_frame(message: Any) -> str:
    boxes = (item.bbox3d for item in getattr(message, "detections", ()) if hasattr(item, "bbox3d"))
    return next((frame_name(box.frame_id) for box in boxes if box.frame_id), "")


def _xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def _limited(items: Any) -> Any:
    if len(items) > MAX_DETECTIONS:
        raise InputError(f"{len(items)} detections in one frame; the limit is {MAX_DETECTIONS}")
    return items
