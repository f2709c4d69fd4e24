"""Tracks people in 3D with one or several RGB-D cameras."""

from pkgutil import extend_path

# The generated rgbd_tracking.msg lives in the colcon install space, not beside these sources.
__path__ = extend_path(__path__, __name__)
