"""Tracks people in 3D with one or several RGB-D cameras.

The names in `__all__` are the public API. Every submodule but `msg` is private.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rgbd_tracking.base.errors import InputError as InputError
    from rgbd_tracking.config.config import Config as Config
    from rgbd_tracking.data.camera import Intrinsics as Intrinsics
    from rgbd_tracking.data.detections import Detections as Detections
    from rgbd_tracking.data.frames import Capture as Capture
    from rgbd_tracking.data.frames import ImageFrame as ImageFrame
    from rgbd_tracking.data.frames import PointFrame as PointFrame
    from rgbd_tracking.data.results import Results as Results
    from rgbd_tracking.data.tracks import Tracks as Tracks
    from rgbd_tracking.evaluation.metrics import evaluate as evaluate
    from rgbd_tracking.inputs import open_recording as open_recording
    from rgbd_tracking.pipeline import Pipeline as Pipeline
    from rgbd_tracking.pipeline import create_tracker as create_tracker
    from rgbd_tracking.tracking.tracker import Tracker as Tracker
    from rgbd_tracking.tracking.tracker import Update as Update

# The generated rgbd_tracking.msg lives in the colcon install space, not beside these sources.
__path__ = extend_path(__path__, __name__)

# Imported on first use, so that a node that wants only the messages does not wait for Numba.
_HOMES = {
    "Capture": "data.frames",
    "Config": "config.config",
    "Detections": "data.detections",
    "ImageFrame": "data.frames",
    "InputError": "base.errors",
    "Intrinsics": "data.camera",
    "Pipeline": "pipeline",
    "PointFrame": "data.frames",
    "Results": "data.results",
    "Tracker": "tracking.tracker",
    "Tracks": "data.tracks",
    "Update": "tracking.tracker",
    "create_tracker": "pipeline",
    "evaluate": "evaluation.metrics",
    "open_recording": "inputs",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
