"""The names of nodes, topics and tf frames. Launch files import this without our dependencies."""

import re

NAMESPACE = "rgbd"

PIPELINE = {
    "cloud_merger": "points",
    "person_detector": "detections",
    "descriptor_extractor": "described_detections",
    "tracker": "poses",
    "marker_publisher": "markers",
}
"""The nodes in order, each with a topic that it advertises once it is ready."""

PROCESSES = {
    "pipeline": (*PIPELINE,),
    "camera_host": (*list(PIPELINE)[:3], "sighting_sender"),
    "centre": ("sighting_fuser", *list(PIPELINE)[3:]),
}
"""The executables that run several nodes. The last two share out a building's pipeline."""

SIGHTINGS_TOPIC = "sightings"
"""From every camera_host to the centre."""

BOXES_TOPIC = "image_boxes"
"""From image_detector, which runs only with vision.model or vision.topic, to person_detector."""

PAGE_PICTURES = "page_pictures"
"""The namespace of the topics from cloud_merger to the live page, one for each camera."""

DISPLAY_FRAME = "rgbd_world"
"""A tf frame that coincides with the world, whatever that is called: RViz's fixed frame."""
VIEW_FRAME = "rgbd_view"
"""A tf frame that RViz's view follows, so that it shows what the cameras see."""


def pipeline_of(namespace: str) -> str:
    """The copy of the pipeline that a namespace is part of: /rgbd, or such as /robot/rgbd."""
    return f"{namespace}/".rpartition(f"/{NAMESPACE}/")[0] + f"/{NAMESPACE}"


def edge_name(cameras: str) -> str:
    """The namespace of the computer that has the cameras in these namespaces."""
    return "edge_" + "_".join(re.findall("[A-Za-z0-9]+", cameras))


def frame_prefix(namespace: str) -> str:
    """What that copy puts before the tf frames that it makes: nothing, or such as robot/."""
    return pipeline_of(namespace).removesuffix(NAMESPACE).lstrip("/")
