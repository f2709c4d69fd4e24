"""Decodes ROS messages by their fields, so a live one and one from a bag take the same code."""
