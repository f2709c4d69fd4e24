"""The types of other detectors' messages, and their fields, for bags that carry no definitions."""

BOXES_TYPE = "vision_msgs/msg/Detection2DArray"
_YOLO_PACKAGES = ("yolo_msgs", "yolov8_msgs")
YOLO_TYPES = tuple(f"{package}/msg/DetectionArray" for package in _YOLO_PACKAGES)
BOX_TYPES = BOXES_TYPE, *YOLO_TYPES
MESSAGE_TYPES = "geometry_msgs/msg/PoseArray", "vision_msgs/msg/Detection3DArray", *BOX_TYPES

_HEADER = "std_msgs/Header header;"
_RESULTS = _HEADER + "ObjectHypothesisWithPose[] results;"
_XY = "float64 x;float64 y"
_BOX = "geometry_msgs/Pose center;geometry_msgs/Vector3 size"
_VISION = {
    "Point2D": _XY,
    "Pose2D": "Point2D position;float64 theta",
    "BoundingBox2D": "Pose2D center;float64 size_x;float64 size_y",
    "BoundingBox3D": _BOX,
    "ObjectHypothesis": "string class_id;float64 score",
    "ObjectHypothesisWithPose": "ObjectHypothesis hypothesis;geometry_msgs/PoseWithCovariance pose",
    "Detection2D": _RESULTS + "BoundingBox2D bbox;string id",
    "Detection3D": _RESULTS + "BoundingBox3D bbox;string id",
    "Detection2DArray": _HEADER + "Detection2D[] detections",
    "Detection3DArray": _HEADER + "Detection3D[] detections",
}
# Versions 2 to 4 renamed and wrapped other fields too, but that left their bytes as they were.
_TRACKING = "bool is_tracking;string tracking_id"
_FOXY = {
    "Detection2D": f"{_RESULTS}BoundingBox2D bbox;sensor_msgs/Image source_img;{_TRACKING}",
    "Detection3D": f"{_RESULTS}BoundingBox3D bbox;sensor_msgs/PointCloud2 source_cloud;{_TRACKING}",
}
_YOLO = {
    "Point2D": _XY,
    "Vector2": _XY,
    "Pose2D": "Point2D position;float64 theta",
    "BoundingBox2D": "Pose2D center;Vector2 size",
    "BoundingBox3D": _BOX + ";string frame_id",
    "Mask": "int32 height;int32 width;Point2D[] data",
    "KeyPoint2D": "int32 id;Point2D point;float64 score",
    "KeyPoint2DArray": "KeyPoint2D[] data",
    "KeyPoint3D": "int32 id;geometry_msgs/Point point;float64 score",
    "KeyPoint3DArray": "KeyPoint3D[] data;string frame_id",
    "Detection": (
        "int32 class_id;string class_name;float64 score;string id;BoundingBox2D bbox;"
        "BoundingBox3D bbox3d;Mask mask;KeyPoint2DArray keypoints;KeyPoint3DArray keypoints3d"
    ),
    "DetectionArray": _HEADER + "Detection[] detections",
}


def _defined(fields: dict[str, str], *packages: str) -> dict[str, str]:
    return {
        f"{package}/msg/{name}": text.replace(";", "\n")
        for package in packages
        for name, text in fields.items()
    }


DEFINITIONS = _defined(_VISION, "vision_msgs") | _defined(_YOLO, *_YOLO_PACKAGES)
"""The .msg text of each type, as it has been since Galactic."""
FOXY_DEFINITIONS = _defined(_VISION | _FOXY, "vision_msgs")
