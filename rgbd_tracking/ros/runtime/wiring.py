"""How the pipeline's nodes are named and joined. Launch files import this, so it stays light."""

NAMESPACE = "rgbd"

PIPELINE = {
    "cloud_merger": "points",
    "person_detector": "detections",
    "descriptor_extractor": "described_detections",
    "tracker": "poses",
    "marker_publisher": "markers",
}
"""The nodes in order, each with a topic that it advertises once it is ready."""

DISPLAY_FRAME = "rgbd_world"
"""A tf frame that coincides with the world, whatever that is called: RViz's fixed frame."""
