"""The simulator's truth as other detectors would publish it."""

import numpy as np

from rgbd_tracking.messages.encoding import Message, header_fields

_LEVEL = {"x": 0.0, "y": 0.0, "z": 0.0, "w": 1.0}


def _xyz(values):
    return dict(zip("xyz", map(float, values), strict=True))


def _pose(place):
    return {"position": _xyz(place), "orientation": _LEVEL}


def _array(kind, labels, frame_id, boxes):
    header = header_fields(labels.stamp, frame_id)
    result = {
        "hypothesis": {"class_id": "person", "score": 0.9},
        "pose": {"pose": _pose((0, 0, 0)), "covariance": np.zeros(36)},
    }
    found = [header | {"results": [result], "bbox": box, "id": ""} for box in boxes]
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


def boxes_in_image(frame, labels):
    lens, boxes = frame.intrinsics, []
    for feet, head in zip(_optical(frame, labels, 0), _optical(frame, labels, 1.75), strict=True):
        ends = np.array([feet[:2] / feet[2], head[:2] / head[2]]) * lens.fx + (lens.cx, lens.cy)
        x, y = ends.mean(axis=0).tolist()
        size = {"size_x": 0.55 * lens.fx / head[2], "size_y": ends[0, 1] - ends[1, 1]}
        boxes.append({"center": {"position": {"x": x, "y": y}, "theta": 0.0}, **size})
    return _array("Detection2DArray", labels, "cam1_optical_frame", boxes)


def detected(scenario, detector):
    pairs = zip(scenario, scenario.truth(), strict=True)
    return [detector(capture.frames[0], labels) for capture, labels in pairs]
