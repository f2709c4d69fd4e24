"""The simulator's truth as other detectors would publish it."""

from functools import partial

import numpy as np

from rgbd_tracking.sensors.messages.encoding import Message, header_fields

_LEVEL = {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0}


def _xyz(values):
    return dict(zip("xyz", map(float, values), strict=True))


def _pose(place):
    return {"position": _xyz(place), "orientation": _LEVEL}


def _array(kind, labels, frame_id, boxes, name="person", places=None, detection_id=""):
    header, found = header_fields(labels.stamp, frame_id), []
    for box, place in zip(boxes, places or [(0, 0, 0)] * len(boxes), strict=True):
        result = {
            "hypothesis": {"class_id": name, "score": 0.9},
            "pose": {"pose": _pose(place), "covariance": np.zeros(36)},
        }
        found.append(header | {"results": [result], "bbox": box, "id": detection_id})
    return Message(
        "/people", f"vision_msgs/msg/{kind}", labels.stamp, header | {"detections": found}
    )


def _optical(frame, labels, height):
    places = labels.positions[~labels.ignored] + np.array([0, 0, height])
    return (places - frame.pose[:3, 3]) @ frame.pose[:3, :3]


def pose_array(frame, labels):
    poses = [_pose(place) for place in _optical(frame, labels, 1.0)]
    fields = header_fields(labels.stamp, "cam1_optical_frame") | {"poses": poses}
    return Message("/people", "geometry_msgs/msg/PoseArray", labels.stamp, fields)


def boxes_in_space(frame, labels):
    centres = labels.positions[~labels.ignored] + np.array([0, 0, 0.9])
    boxes = [{"center": _pose(centre), "size": _xyz((0.5, 0.5, 1.8))} for centre in centres]
    return _array("Detection3DArray", labels, "world", boxes)


def _boxes(frame, labels, zoom=(1, 1), shift=(0, 0)):
    lens, boxes = frame.intrinsics, []
    for feet, head in zip(_optical(frame, labels, 0), _optical(frame, labels, 1.75), strict=True):
        ends = np.array([feet[:2] / feet[2], head[:2] / head[2]]) * lens.fx + (lens.cx, lens.cy)
        x, y = (ends.mean(axis=0) * zoom + shift).tolist()
        width, height = np.multiply(zoom, (0.55 * lens.fx / head[2], ends[0, 1] - ends[1, 1]))
        centre = {"position": {"x": x, "y": y}, "theta": 0.0}
        boxes.append({"center": centre, "size_x": width, "size_y": height})
    return boxes


def boxes_in_image(frame, labels, **pixels):
    return _array("Detection2DArray", labels, "cam1_optical_frame", _boxes(frame, labels, **pixels))


def isaac_yolov8(frame, labels):
    """A 320x240 image, doubled and padded to 640x640. The header has no frame."""
    return _array("Detection2DArray", labels, "", _boxes(frame, labels, (2, 2), (0, 80)), "0")


def depthai_boxes(frame, labels):
    """The middle 240x240 of a 320x240 image, at 300x300."""
    boxes = _boxes(frame, labels, (1.25, 1.25), (-50, 0))
    return _array("Detection2DArray", labels, "cam1_optical_frame", boxes, "15", detection_id="15")


def depthai_spatial(frame, labels):
    """The box is in pixels, y points up, and somebody at whom there is no depth is at zero."""
    places = [*(_optical(frame, labels, 1.0) * (1, -1, 1)), (0, 0, 0)]
    boxes = [{"center": _pose((150, 140, 0)), "size": _xyz((40, 120, 0.01))}] * len(places)
    return _array("Detection3DArray", labels, "cam1_optical_frame", boxes, "15", places)


def depthai_3_spatial(frame, labels, name="person"):
    """y points down, and the id is the class's number. COCO's 15 is a cat."""
    places = [*_optical(frame, labels, 1.0), (0, 0, 0)]
    boxes = [{"center": _pose((150, 140, 0)), "size": _xyz((40, 120, 0.01))}] * len(places)
    make = partial(_array, "Detection3DArray", labels, "cam1_optical_frame")
    message, cat = (
        make(boxes, name, places, "0"),
        make(boxes[:1], name and "cat", [(0, 0, 2)], "15"),
    )
    message.fields["detections"] += cat.fields["detections"]
    return message


def yolo_ros(frame, labels, frame_3d=""):
    found = []
    for box, place in zip(_boxes(frame, labels), labels.positions[~labels.ignored], strict=True):
        centre = _pose(place if frame_3d else (0, 0, 0))
        found.append(
            {
                "class_id": 0,
                "class_name": "person",
                "score": 0.9,
                "id": "",
                "bbox": {"center": box["center"], "size": {"x": box["size_x"], "y": box["size_y"]}},
                "bbox3d": {"center": centre, "size": _xyz((0, 0, 0)), "frame_id": frame_3d},
                "mask": {"height": 0, "width": 0, "data": []},
                "keypoints": {"data": []},
                "keypoints3d": {"data": [], "frame_id": ""},
            }
        )
    # Another model may give the number 0 to something else.
    found += [found[0] | {"class_name": "forklift"}]
    fields = header_fields(labels.stamp, "cam1_optical_frame") | {"detections": found}
    return Message("/people", "yolo_msgs/msg/DetectionArray", labels.stamp, fields)


def detected(scenario, detector):
    pairs = zip(scenario, scenario.truth(), strict=True)
    return [detector(capture.frames[0], labels) for capture, labels in pairs]
