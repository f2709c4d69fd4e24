"""Another node's people, in place of the built-in detectors'."""

from rgbd_tracking.data.boxes import BoxDetections
from rgbd_tracking.data.cloud import Cloud
from rgbd_tracking.data.detections import Detections
from rgbd_tracking.perception.candidates import Candidates
from rgbd_tracking.perception.lifting import lift_boxes


def external_people(found: Detections | BoxDetections, cloud: Cloud) -> Detections:
    """From places in the cloud's frame, or from boxes in an image of the cloud's time."""
    places = lift_boxes(found, cloud) if isinstance(found, BoxDetections) else found
    return Candidates.of("", places).detections(found.stamp)
